// Package coverage keeps track of which sectors of a file its checks have reached, for formats without a checksum.
package coverage

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// File is the account of one file, all of which is there.
type File struct {
	content            core.Content
	length             int64
	checked, embedding sectorSet
	// plausible holds the sectors that only look right.
	plausible sectorSet
	// Doubt is the first reason not to call the file VALIDATED.
	Doubt string
}

type sectorSet []uint64

func (s sectorSet) has(offset int64) bool {
	sector := offset / core.SectorSize
	return s[sector/64]>>(sector%64)&1 != 0
}

func (s sectorSet) add(runs ...core.Run) {
	for _, run := range runs {
		last := (run.End() - 1) / core.SectorSize
		for sector := run.Offset / core.SectorSize; sector <= last && sector/64 < int64(len(s)); sector++ {
			if sector%64 == 0 && last-sector >= 63 {
				s[sector/64] = ^uint64(0)
				sector += 63
			} else {
				s[sector/64] |= 1 << (sector % 64)
			}
		}
	}
}

// New opens the account of the first length bytes of content.
func New(content core.Content, length int64) *File {
	words := length/core.SectorSize/64 + 1
	return &File{content, length, make(sectorSet, words), make(sectorSet, words), make(sectorSet, words), ""}
}

// Suspect keeps the first doubt that is not empty.
func (f *File) Suspect(doubt string) { f.Doubt = cmp.Or(f.Doubt, doubt) }

// Require doubts the file unless a check has passed, and reports whether it has.
func (f *File) Require(passed bool, doubt string) bool {
	if !passed {
		f.Suspect(doubt)
	}
	return passed
}

// Part returns the given runs of the file.
func (f *File) Part(runs ...core.Run) Part {
	return Part{core.NewBlockvector(image{f.content}, runs...), f}
}

// Whole returns all of the file.
func (f *File) Whole() Part { return f.Part(core.Run{Length: f.length}) }

// BlindSpots lists the sectors that no check has reached, less those that may hold files.
func (f *File) BlindSpots() []core.Run {
	spots := f.Part()
	for at := int64(0); at < f.length; at += core.SectorSize {
		if !f.checked.has(at) && !f.embedding.has(at) {
			spots.Append(core.Run{Offset: at, Length: min(core.SectorSize, f.length-at)})
		}
	}
	return spots.Runs()
}

// CheckEnd doubts the file unless its end is confirmed.
func (f *File) CheckEnd(dataEnd int64) {
	f.Require(f.endIsSure(dataEnd), "nothing confirms the end of the file")
}

// endIsSure reports that the file is not a true start followed by something else, given where its data ends and its
// padding starts. Either a check has reached that far, or the data stops and the padding starts just where they should.
func (f *File) endIsSure(dataEnd int64) bool {
	sector := texture.LastBoundary(dataEnd)
	for _, piece := range f.Whole().From(sector + core.SectorSize).Sectors() {
		if !texture.Uniform(piece) {
			return false
		}
	}
	if f.checked.has(dataEnd - 1) {
		return true
	}
	last := f.content.Bytes(sector, int(min(core.SectorSize, f.length-sector)))
	data, padding := last[:dataEnd-sector], last[dataEnd-sector:]
	padded := len(padding) >= threshold.EndPadding && texture.Uniform(padding)
	return padded && !texture.Uniform(last[max(0, len(data)-threshold.EndData):])
}

// Part is some stretches of a file, read as one. As Content it stands for a whole and contiguous file.
type Part struct {
	*core.Blockvector
	file *File
}

// image lets a blockvector lay out a file's bytes.
type image struct{ core.Content }

func (i image) Size() int64 { return i.Len() }

func (i image) Span(offset, limit int64) []byte {
	span := i.Content.Span(offset)
	return span[:min(int64(len(span)), limit)]
}

// Joins implements core.Content.
func (Part) Joins() []int64 { return nil }

// Ended implements core.Content.
func (Part) Ended() bool { return true }

// Holds reports that a stretch lies inside the part.
func (p Part) Holds(offset, length int64) bool {
	return offset >= 0 && length >= 0 && length <= p.Len()-offset
}

// Slice returns as much of a stretch as lies inside the part.
func (p Part) Slice(offset, length int64) Part {
	slice := p.file.Part()
	slice.Extend(p, offset, length)
	return slice
}

// From returns all from an offset on.
func (p Part) From(offset int64) Part { return p.Slice(offset, p.Len()-offset) }

// Extend appends a stretch of another part.
func (p Part) Extend(from Part, offset, length int64) {
	for run := range from.locate(offset, length) {
		p.Append(run)
	}
}

// locate yields the runs of the file that hold a stretch.
func (p Part) locate(offset, length int64) iter.Seq[core.Run] {
	return func(yield func(core.Run) bool) {
		runs, joins := p.Runs(), p.Blockvector.Joins()
		i, _ := slices.BinarySearch(joins, offset+1)
		for end := min(offset+length, p.Len()); offset >= 0 && offset < end; i++ {
			at := p.Locate(offset)
			run := core.Run{Offset: at, Length: min(end-offset, runs[i].End()-at)}
			offset += run.Length
			if !yield(run) {
				return
			}
		}
	}
}

// Sectors yields the pieces into which the file's sector boundaries cut the part, with their offsets in the part.
func (p Part) Sectors() iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		at := int64(0)
		for _, run := range p.Runs() {
			for _, piece := range texture.Sectors(p.file.content, run) {
				if !yield(at, piece) {
					return
				}
				at += int64(len(piece))
			}
		}
	}
}

// Vouch records that a check has passed on a stretch, which speaks for every sector that it touches.
func (p Part) Vouch(offset, length int64) {
	for run := range p.locate(offset, length) {
		p.file.checked.add(run)
	}
}

// MayEmbed records that the part may hold whole files.
func (p Part) MayEmbed() { p.file.embedding.add(p.Runs()...) }

// MarkPlausible records that the part has the look of its kind. LimitUnchecked passes it, but it confirms no end.
func (p Part) MarkPlausible() { p.file.plausible.add(p.Runs()...) }

// Inspect vouches for the part, unless some sector's piece of it looks foreign.
func (p Part) Inspect(foreign func(piece []byte) bool) (sound bool) {
	for _, piece := range p.Sectors() {
		if foreign(piece) {
			return false
		}
	}
	p.Vouch(0, p.Len())
	return true
}

// CheckForHoles doubts the file if the part is compressed or encrypted on both sides of some whole sectors of zeros or
// text. Nothing but damage keeps to sector boundaries like that.
func (p Part) CheckForHoles() {
	var before []byte
	inHole := false
	for _, piece := range p.Sectors() {
		switch {
		case len(piece) < core.SectorSize:
			before, inHole = nil, false
		case blankOrText(piece):
			inHole = true
		case inHole && texture.Noise(before) && texture.Noise(piece) &&
			!blankOrText(before[core.SectorSize-threshold.HoleEdge:]) && !blankOrText(piece[:threshold.HoleEdge]):
			p.file.Suspect("compressed data gives way to sectors of zeros or text")
			return
		default:
			before, inHole = piece, false
		}
	}
}

func blankOrText(data []byte) bool { return texture.Blank(data) || texture.ASCII(data) }

// LimitUnchecked doubts the file if no check has reached a stretch of the part that is longer than the given length.
func (p Part) LimitUnchecked(longest int64) {
	var start, length int64
	for _, run := range p.Runs() {
		for at, size := run.Offset, int64(0); at < run.End(); at += size {
			size = min(run.End()-at, core.SectorSize-at%core.SectorSize)
			if length == 0 {
				start = at
			}
			length += size
			if p.file.checked.has(at) || p.file.plausible.has(at) {
				length = 0
			}
			if length > longest {
				p.file.Suspect(fmt.Sprintf("no check reaches %d KiB or more of data from byte %d on", length>>10, start))
				return
			}
		}
	}
}
