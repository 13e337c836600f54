package pdf

import (
	"math/bits"

	"sherd/formats/internal/threshold"
)

const (
	clearTable   = 256
	endOfData    = 257
	firstLZWCode = 258
	lzwCodes     = 4096
)

// lzw checks that every code is in the table by the time it is used (7.4.4.2). It needs no output for that.
type lzw struct {
	early int
	bits  uint32
	count int
	// next is the first code that is not in the table.
	next   int
	fresh  bool
	ended  bool
	unread int64
	zeros  int
	// surplus counts the codes that came while the table was full.
	surplus int
}

func newLZW(parameters value) *lzw {
	l := &lzw{early: 1, next: firstLZWCode, fresh: true}
	for _, p := range parameters.list() {
		l.early = int(min(p.get("/EarlyChange").count(int64(l.early)), 1))
	}
	return l
}

func (l *lzw) write(_ source, data []byte) (used int, fault string) {
	for i, b := range data {
		if l.ended {
			l.unread += int64(len(data) - i)
			break
		}
		l.zeros++
		if b != 0 {
			l.zeros = 0
		}
		l.bits = l.bits<<8 | uint32(b)
		l.count += 8
		width := min(bits.Len(uint(l.next+l.early)), 12)
		if l.count < width {
			continue
		}
		l.count -= width
		if !l.take(int(l.bits>>l.count)&(1<<width-1)) || l.zeros > threshold.PDFLZWZeros {
			return i + 1, "is no valid LZW data"
		}
	}
	return len(data), ""
}

func (l *lzw) take(code int) bool {
	switch {
	case code == clearTable:
		l.next, l.fresh = firstLZWCode, true
		if l.surplus <= threshold.PDFLateLZWCodes {
			l.surplus = 0
		}
	case code == endOfData:
		l.ended = true
	case l.fresh:
		l.fresh = false
		return code < clearTable
	case code > l.next:
		return false
	case l.next == lzwCodes:
		l.surplus++
	default:
		l.next++
	}
	return true
}

func (l *lzw) progress() progress { return progress{unread: l.unread} }

// close grades the data as unchecked, because legal codes say little: near a full table nearly all are. But
// a foreign sector passes only by keeping the table full, and encoders clear it.
func (l *lzw) close(source) result {
	if l.unread > lengthSlip {
		return result{fault: "goes on after its LZW data"}
	}
	return result{screened: l.ended && l.surplus <= threshold.PDFLateLZWCodes}
}

func (l *lzw) fork() filter { return new(*l) }
