package sqlite

import (
	"bytes"
	"cmp"
	"math"

	"github.com/zeebo/xxh3"
)

// Serial types (section 2.1).
const (
	realType  = 7
	zeroType  = 8
	oneType   = 9
	firstBlob = 12
)

// keyBytes is how much of a value is compared.
const keyBytes = 256

// class is a kind of value, in sort order (section 2.2).
type class uint8

const (
	null class = iota
	number
	text
	blob
)

// value is a column of a record, with its first bytes.
type value struct {
	serial int64
	head   []byte
}

// size is negative for a reserved type.
func (v value) size() int64 {
	switch {
	case v.serial < 0:
		return -1
	case v.serial < firstBlob:
		return [...]int64{0, 1, 2, 3, 4, 6, 8, 8, 0, 0, -1, -1}[v.serial]
	}
	return (v.serial - firstBlob) / 2
}

func (v value) class() class {
	switch {
	case v.serial == 0:
		return null
	case v.serial < firstBlob:
		return number
	}
	return blob - class(v.serial&1)
}

func (v value) integer() (n int64) {
	if v.serial == zeroType || v.serial == oneType {
		return v.serial - zeroType
	}
	for i, b := range v.head {
		n = n<<8 | int64(b)
		if i == 0 {
			n = int64(int8(b))
		}
	}
	return n
}

func (v value) real() float64 {
	if v.serial == realType {
		return math.Float64frombits(uint64(v.integer()))
	}
	return float64(v.integer())
}

// hash ties a value to its row. A whole number hashes alike whether it is stored as an integer or not.
func (v value) hash(rowid int64) uint64 {
	switch v.class() {
	case null:
		return 0
	case number:
		return hashNumber(v.real(), rowid)
	}
	return mix(xxh3.Hash(v.head)+uint64(v.serial), rowid)
}

func hashNumber(n float64, rowid int64) uint64 { return mix(math.Float64bits(n+0), rowid) }

func mix(word uint64, rowid int64) uint64 {
	var pair [16]byte
	be.PutUint64(pair[:], word)
	be.PutUint64(pair[8:], uint64(rowid))
	return xxh3.Hash(pair[:])
}

// precedes reports that one key surely sorts before another.
func precedes(key, other []value, collated bool) bool {
	for i := range min(len(key), len(other)) {
		a, b := key[i], other[i]
		order, sure := cmp.Compare(a.class(), b.class()), true
		switch {
		case order != 0 || a.class() == null:
		case a.class() == number && a.serial != realType && b.serial != realType:
			order = cmp.Compare(a.integer(), b.integer())
		case a.class() == number:
			order, sure = cmp.Compare(a.real(), b.real()), a.serial == b.serial
		default:
			order, sure = bytes.Compare(a.head, b.head), len(a.head) < keyBytes
			if order != 0 && collated && a.class() == text {
				return false
			}
		}
		if order != 0 || !sure {
			return order < 0
		}
	}
	return false
}
