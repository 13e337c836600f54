package ewf

import (
	"bytes"
	"compress/zlib"
	"hash/adler32"
	"slices"
)

const testChunk = 1024

func checked(data []byte) []byte { return le.AppendUint32(slices.Clone(data), adler32.Checksum(data)) }

func descriptorAt(offset int, kind string, bodySize int) []byte {
	descriptor := make([]byte, descriptorSize-checksumSize)
	copy(descriptor, kind)
	le.PutUint64(descriptor[16:], uint64(offset+descriptorSize+bodySize))
	le.PutUint64(descriptor[24:], uint64(descriptorSize+bodySize))
	return checked(descriptor)
}

func appendSection(segment []byte, kind string, body []byte) []byte {
	return slices.Concat(segment, descriptorAt(len(segment), kind, len(body)), body)
}

// write stores a disk in segments of three chunks, compressing every other chunk. Sectors 2 to 4 are listed as
// unreadable at acquisition.
func write(disk []byte, set byte) (segments [][]byte) {
	volume := make([]byte, volumeSize-checksumSize)
	le.PutUint32(volume[8:], testChunk/512)
	le.PutUint32(volume[12:], 512)
	le.PutUint64(volume[16:], uint64(len(disk)/512))
	volume[64] = set
	for part := range slices.Chunk(disk, 3*testChunk) {
		segment := append(le.AppendUint16([]byte(Signature+"\x01"), uint16(len(segments)+1)), 0, 0)
		kind := "data"
		if segments == nil {
			kind = "volume"
		}
		segment = appendSection(segment, kind, checked(volume))
		sectors, table := writeChunks(part, len(segment), 0)
		segment = appendSection(appendSection(appendSection(segment, "sectors", sectors), "table", table), "table2", table)
		kind = "next"
		if (len(segments)+1)*3*testChunk >= len(disk) {
			header := append([]byte{1}, make([]byte, 515)...)
			segment = appendSection(segment, "error2", slices.Concat(checked(header), checked([]byte{2, 0, 0, 0, 3, 0, 0, 0})))
			kind = "done"
		}
		segments = append(segments, appendSection(segment, kind, nil))
	}
	return segments
}

// writeChunks lists the chunks as if they followed skipped bytes of their section.
func writeChunks(part []byte, base, skipped int) (sectors, table []byte) {
	var stored bytes.Buffer
	var entries []byte
	for chunk := range slices.Chunk(part, testChunk) {
		entry := uint32(descriptorSize + skipped + stored.Len())
		if len(entries)/entrySize%2 == 0 {
			stored.Write(checked(chunk))
		} else {
			entry |= compressedFlag
			w := zlib.NewWriter(&stored)
			_, _ = w.Write(chunk)
			_ = w.Close()
		}
		entries = le.AppendUint32(entries, entry)
	}
	header := make([]byte, tableHeaderSize-checksumSize)
	le.PutUint32(header, uint32(len(entries)/entrySize))
	le.PutUint64(header[8:], uint64(base))
	return stored.Bytes(), slices.Concat(checked(header), checked(entries))
}
