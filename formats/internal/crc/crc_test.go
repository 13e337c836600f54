package crc

import (
	"hash/crc32"
	"testing"
)

// check is the text by which catalogues of CRCs tell them apart.
var check = []byte("123456789")

func TestCheckValues(t *testing.T) {
	if got8, got16 := Of8Bits.Update(0, check), Of16Bits.Update(0, check); got8 != 0xf4<<8 || got16 != 0xfee8 {
		t.Errorf("got %#x and %#x", got8, got16)
	}
}

func TestAnyPartFollowsFromTheOthers(t *testing.T) {
	for cut := range len(check) + 1 {
		a, b := check[:cut], check[cut:]
		if Rewind16(Of16Bits.Update(0, check), b) != Of16Bits.Update(0, a) {
			t.Errorf("the CRC-16 does not rewind to %d", cut)
		}
		ofA, ofB, whole := Poly(crc32.ChecksumIEEE(a)), Poly(crc32.ChecksumIEEE(b)), Poly(crc32.ChecksumIEEE(check))
		if size := int64(len(b)); ofA.Times(Over(size))^ofB != whole || (whole^ofB).Times(Over(-size)) != ofA {
			t.Errorf("the CRC-32 does not split at %d", cut)
		}
		if m := NewMultiplier(ofB); m.Times(ofA) != ofA.Times(ofB) {
			t.Errorf("the table gives another product at %d", cut)
		}
	}
}
