package jpeg

import "encoding/binary"

// checkProfile looks for a foreign sector in the first chunk of an ICC profile. Its tag table points all over it,
// at data that must start with a printable type signature (ICC.1, 7.3 and 10.1).
func checkProfile(profile []byte) remarks {
	const headerSize, entrySize, minTagSize = 128, 12, 8
	if len(profile) < headerSize+4 || string(profile[36:40]) != "acsp" {
		return 0
	}
	entries := profile[headerSize+4:]
	for count := be32(profile[headerSize:]); count > 0 && len(entries) >= entrySize; count-- {
		offset, size := be32(entries[4:]), be32(entries[8:])
		if offset > 0 && size >= minTagSize && offset+4 <= int64(len(profile)) && !printable(profile[offset:offset+4]) {
			return brokenProfile
		}
		entries = entries[entrySize:]
	}
	return 0
}

func be32(data []byte) int64 { return int64(binary.BigEndian.Uint32(data)) }
