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
)

const (
	certificateHeaderSize = 8
	maxCertificates       = 16 << 20
)

// digests are told apart by their sizes.
var digests = map[int]func() hash.Hash{
	md5.Size: md5.New, sha1.Size: sha1.New, sha256.Size: sha256.New, sha512.Size384: sha512.New384, sha512.Size: sha512.New,
}

// checkSignature reports that an Authenticode digest covers the file. The certificates themselves are left to the
// checksum, which signing tools set.
func (f *file) checkSignature(summed bool) bool {
	const malformed = "the certificate table is malformed"
	table := f.directory[pe.IMAGE_DIRECTORY_ENTRY_SECURITY]
	if !f.Require(table.Offset >= f.sectionsEnd && table.End() == f.length && table.Length <= maxCertificates, malformed) {
		return false
	}
	want := firstDigest(f.content.Bytes(table.Offset, int(table.Length)))
	if !f.Require(digests[len(want)] != nil, malformed) {
		return false
	}
	f.Require(summed, "no checksum covers the certificates")
	entry, digest := f.directoriesAt+8*pe.IMAGE_DIRECTORY_ENTRY_SECURITY, digests[len(want)]()
	f.copy(digest, 0, f.checksumAt)
	f.copy(digest, f.checksumAt+4, entry)
	f.copy(digest, entry+8, table.Offset)
	return f.Require(bytes.Equal(digest.Sum(nil), want), "the Authenticode digest does not hold")
}

// firstDigest returns the digest that the first entry of a certificate table signs, or nil.
func firstDigest(table []byte) []byte {
	const signedData = 2
	if len(table) < certificateHeaderSize || le.Uint16(table[6:]) != signedData {
		return nil
	}
	// ContentInfo, its content, SignedData, its ContentInfo, that one's content, SpcIndirectDataContent, DigestInfo, digest.
	data := table[certificateHeaderSize:]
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
