package icc

import (
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func profileWith(tag string) []byte {
	const start = HeaderSize + 4 + entrySize
	header := formattest.Over(make([]byte, HeaderSize), 36, []byte("acsp"))
	be.PutUint32(header, uint32(start+len(tag)))
	table := be.AppendUint32(be.AppendUint32([]byte("\x00\x00\x00\x01rTRC"), start), uint32(len(tag)))
	return slices.Concat(header, table, []byte(tag))
}

func sure(profile []byte) bool {
	return EndIsSure(guest.Bytes(profile), core.Run{Length: int64(len(profile))})
}

func TestOnlyATrueEndIsSure(t *testing.T) {
	curve := be.AppendUint32([]byte("curv\x00\x00\x00\x00"), 256)
	for i := range uint16(256) {
		curve = be.AppendUint16(curve, 257*i)
	}
	for _, tag := range []string{string(curve), "text\x00\x00\x00\x00" + strings.Repeat("Copyright ", 50) + "\x00"} {
		profile := profileWith(tag)
		if !sure(profile) {
			t.Errorf("a true %s tag is not sure", tag[:4])
		}
		for name, filler := range formattest.Fillers("bmp", core.SectorSize) {
			if sure(formattest.Over(profile, core.SectorSize, filler)) {
				t.Errorf("a %s tag that ends in %s is sure", tag[:4], name)
			}
		}
	}
	if sure(profileWith("mft2\x00\x00\x00\x00" + string(formattest.Noise(1, 900)))) {
		t.Error("a table that nothing checks is sure")
	}
}
