package solver_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
	"sherd/formats/internal/solver"
)

// A toy file is a row of records: a mark, a length, that much data, and its CRC. An empty record ends the file.
const (
	toyMagic     = "TOY1"
	mark         = "REC:"
	headerLength = 8
	crcLength    = 4
	toyOdds      = 16
)

var le = binary.LittleEndian

func toyFormat() core.Format {
	return core.Format{
		Name: "toy", Extensions: []string{"toy"}, MaxSize: 1 << 20,
		Headers:      []core.Signature{{Literal: toyMagic + mark}},
		NewValidator: func() core.Validator { return new(validator) },
		Plan:         plan,
	}
}

type validator struct {
	verdict core.Verdict
	// recordEnd is where the latest record ends, by its header.
	recordEnd int64
}

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Feed(content core.Content) core.Verdict {
	for v.verdict.Status == core.NeedsMore {
		at := max(v.verdict.Confirmed, int64(len(toyMagic)))
		v.verdict.ValidatesTo = content.Len()
		header := content.Bytes(at, headerLength)
		if header == nil {
			break
		}
		if !bytes.HasPrefix(header, []byte(mark)) {
			v.verdict.Status, v.verdict.ValidatesTo = core.Broken, at+headerLength
			break
		}
		length := int(le.Uint32(header[len(mark):]))
		v.recordEnd, v.verdict.Promising = at+int64(headerLength+length+crcLength), true
		rest := content.Bytes(at+headerLength, length+crcLength)
		if rest == nil {
			break
		}
		v.verdict.ValidatesTo = v.recordEnd
		if crc32.ChecksumIEEE(rest[:length]) != le.Uint32(rest[length:]) {
			v.verdict.Status = core.Broken
			break
		}
		v.verdict.Confirmed = v.recordEnd
		v.verdict.Score += 32
		if length == 0 {
			v.verdict.Status, v.verdict.Evidence = core.Complete, core.ByChecksum
		}
	}
	return v.verdict
}

// All that follows is the format's reassembly.

type (
	notes   = struct{}
	attempt = solver.Attempt[*validator, notes]
	rules   = solver.Rules[*validator, notes]
)

// index holds the anchors: the image offsets of all marks, by their phase.
type index struct {
	solver.Disk
	marks map[int64][]int64
}

func newIndex(pool core.Pool) *index {
	x := &index{solver.NewDisk(pool), map[int64][]int64{}}
	for b := range pool.Blocks() {
		for at := x.Grid.Start(b); at < x.Grid.Start(b+1); at++ {
			if string(x.Peek(at, int64(len(mark)))) == mark {
				x.marks[x.Phase(at)] = append(x.marks[x.Phase(at)], at)
			}
		}
	}
	return x
}

type search struct {
	*solver.Solver[*validator, notes]
	*index
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy {
		s := &search{index: x}
		s.Solver = solver.New(&x.Disk, s.rules())
		return s
	}
}

func (s *search) rules() rules {
	return rules{
		Work:      [...]int64{32 << 10, 128 << 10, 512 << 10, 2 << 20, 8 << 20},
		TrialWork: 128,
		Odds:      toyOdds,
		Start:     func() { s.Enter(s.Contiguous(new(validator), s.Header)) },
		Expand:    s.joinAtAnchors,
	}
}

// joinAtAnchors closes one break in a record. Its length says where the next mark lies, and so where the run before
// that mark starts for any cut.
func (s *search) joinAtAnchors(a *attempt) {
	end := a.Validator.recordEnd
	for cut := range s.Cuts(a, max(a.Floor, a.Progress), min(a.Reach(), end)) {
		for _, anchor := range s.marks[s.Phase(s.Header+end)] {
			next := s.Follow(cut, anchor-(end-cut.Layout.Len()), nil)
			if next != nil && next.Progress > a.Progress && !s.Seen(next, "") {
				s.Enter(next)
			}
		}
	}
}
