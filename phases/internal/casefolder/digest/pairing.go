package digest

import (
	"hash"
	"runtime"
	"sync/atomic"
)

// shortestPaired is the least data that repays a meeting.
const shortestPaired = 8 << 10

// Pairing lets two goroutines that hash at the same time do it on one core. Each round of SHA-256 waits for the one
// before, so the processor's SHA unit has room for a second stream. The zero value is ready.
type Pairing struct{ waiting atomic.Pointer[offer] }

type piece struct {
	hash hash.Hash
	data []byte
}

type offer struct {
	piece
	taken chan int // how many bytes the partner has hashed
}

// Join lets the writes to a set pair with those to others. The set then has no State.
func (p *Pairing) Join(set Set) {
	if canPair {
		set["sha256"] = paired{set["sha256"], p}
	}
}

type paired struct {
	hash.Hash
	pairing *Pairing
}

func (p paired) Write(data []byte) (int, error) {
	rest := data
	for len(rest) >= shortestPaired {
		n := p.pairing.meet(piece{p.Hash, rest})
		if n == 0 {
			break
		}
		rest = rest[n:]
	}
	p.Hash.Write(rest)
	return len(data), nil
}

// meet hashes the start of a piece along with another's, and returns how many bytes. It waits for a partner only as
// long as the core has other work.
func (p *Pairing) meet(mine piece) (n int) {
	own := &offer{mine, make(chan int, 1)}
	for !p.waiting.CompareAndSwap(nil, own) {
		if other := p.waiting.Swap(nil); other != nil {
			defer func() { other.taken <- n }() // also if the evidence faults
			return writePair(mine, other.piece)
		}
	}
	runtime.Gosched()
	if p.waiting.CompareAndSwap(own, nil) {
		return 0
	}
	return <-own.taken
}

// writeApart is writePair without the kernel.
func writeApart(a, b piece) int {
	n := min(len(a.data), len(b.data))
	a.hash.Write(a.data[:n])
	b.hash.Write(b.data[:n])
	return n
}
