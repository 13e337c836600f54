package pe

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"debug/pe"
	"encoding/asn1"
	"hash"
	"math/bits"

	"sherd/core"
)

// onesSum adds up 16-bit words with their carries, which gives the same as adding wider words and folding them.
type onesSum struct {
	sum    uint64
	offset int64
}

func (s *onesSum) Write(data []byte) (int, error) {
	var carry uint64
	rest := data
	for ; len(rest) >= 8; rest = rest[8:] {
		word := le.Uint64(rest)
		if s.offset&1 != 0 {
			word = bits.RotateLeft64(word, 8)
		}
		s.sum, carry = bits.Add64(s.sum, word, carry)
	}
	for i, b := range rest {
		s.sum, carry = bits.Add64(s.sum, uint64(b)<<((s.offset+int64(i))&1*8), carry)
	}
	s.sum, carry = bits.Add64(s.sum, 0, carry)
	s.sum += carry
	s.offset += int64(len(data))
	return len(data), nil
}

// checkChecksum compares the optional header's checksum, which is such a sum plus the file's length.
func (f *file) checkChecksum() bool {
	const modulus = 0xffff
	stored := int64(f.checksum) - f.length
	if stored > modulus {
		return f.Require(false, "the header's checksum is that of a longer file")
	}
	var s onesSum
	f.copy(&s, 0, f.checksumAt)
	f.copy(&s, f.checksumAt+4, f.length)
	return f.Require(stored > 0 && uint64(stored)%modulus == s.sum%modulus, "the header's checksum does not hold")
}

// digests are told apart by their sizes.
var digests = map[int]func() hash.Hash{
	md5.Size: md5.New, sha1.Size: sha1.New, sha256.Size: sha256.New, sha512.Size384: sha512.New384, sha512.Size: sha512.New,
}

// checkSignature reports that an Authenticode digest covers the file. The certificates themselves are left to the
// checksum, which signing tools set.
func (f *file) checkSignature(summed bool) bool {
	table, want := f.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY], f.signedDigest(f.content)
	if !f.Require(table.End() == f.length && digests[len(want)] != nil, "the certificate table is malformed") {
		return false
	}
	f.Require(summed, "no checksum covers the certificates")
	entry, digest := f.directoriesAt+8*pe.IMAGE_DIRECTORY_ENTRY_SECURITY, digests[len(want)]()
	f.copy(digest, 0, f.checksumAt)
	f.copy(digest, f.checksumAt+4, entry)
	f.copy(digest, entry+8, table.Offset)
	return f.Require(bytes.Equal(digest.Sum(nil), want), "the Authenticode digest does not hold")
}

// signedDigest returns the digest that the first entry of the certificate table signs, or nil.
func (h *header) signedDigest(content core.Content) []byte {
	const headerSize, signedData, largestTable = 8, 2, 16 << 20
	place := h.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY]
	if place.Offset < h.sectionsEnd || place.Length > largestTable {
		return nil
	}
	table := content.Bytes(place.Offset, int(place.Length))
	if len(table) < headerSize || le.Uint16(table[6:]) != signedData {
		return nil
	}
	// ContentInfo, its content, SignedData, its ContentInfo, that one's content, SpcIndirectDataContent, DigestInfo, digest.
	data := table[headerSize:]
	for _, child := range []int{0, 1, 0, 2, 1, 0, 1, 1} {
		var element asn1.RawValue
		for range child + 1 {
			var err error
			data, err = asn1.Unmarshal(data, &element)
			if err != nil {
				return nil
			}
		}
		data = element.Bytes
	}
	return data
}
