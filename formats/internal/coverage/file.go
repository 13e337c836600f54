package coverage

import (
	"cmp"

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

func (s sectorSet) add(run core.Run) {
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
