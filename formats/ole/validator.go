package ole

import (
	"bytes"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// tableBits is the score of a well-formed header or sector of the FAT.
const tableBits = 64

// validator reads the FAT as it arrives, which gives the length. The rest waits for the whole file, since a chain can
// lead anywhere.
type validator struct {
	header
	stepwise.Validation
	// fat and difats list the sectors of those tables, as far as they are known.
	fat, difats []uint32
	scanned     int    // sectors of the FAT
	last        uint32 // the last allocated sector
	read        int64  // the end of the last table that was read
	blindSpots  []core.Run
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.fat, fork.difats = slices.Clone(v.fat), slices.Clone(v.difats)
	return &fork
}

func (v *validator) BlindSpots() []core.Run { return v.blindSpots }

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

func (v *validator) step(content core.Content) bool {
	if !v.Promising {
		return v.readHeader(content)
	}
	if v.scanned < int(v.fatSectors) {
		return v.readFAT(content)
	}
	past := content.Len() - v.end(v.last)
	return (past >= entrySize || past >= 0 && content.Ended()) && v.judge(content)
}

func (v *validator) readHeader(content core.Content) bool {
	data := content.Bytes(0, headerSize)
	if data == nil {
		return false
	}
	v.read = headerSize
	v.header, v.Promising = parseHeader(data)
	if !v.Promising {
		return v.Fail(v.read, "the header is malformed")
	}
	v.Confirm(headerSize, tableBits)
	return v.listFAT(data[headerDIFAT:])
}

// listFAT takes in a part of the DIFAT (section 2.5).
func (v *validator) listFAT(list []byte) bool {
	for ; len(list) > 0 && len(v.fat) < int(v.fatSectors); list = list[4:] {
		sector := le.Uint32(list)
		if int64(sector) >= v.capacity() || len(v.fat) > 0 && sector == v.fat[len(v.fat)-1] {
			return v.Fail(v.read, "the list of FAT sectors is malformed")
		}
		v.fat = append(v.fat, sector)
		v.last = max(v.last, sector)
	}
	return true
}

func (v *validator) table(content core.Content, sector uint32) []byte {
	data := content.Bytes(v.start(sector), int(v.sectorSize))
	if data != nil {
		v.read = max(v.read, v.end(sector))
	}
	return data
}

func (v *validator) readFAT(content core.Content) bool {
	if v.scanned == len(v.fat) {
		return v.readDIFAT(content)
	}
	data := v.table(content, v.fat[v.scanned])
	if data == nil {
		return false
	}
	_, malformed := v.scanFAT(v.scanned, data)
	if malformed > 0 {
		return v.Fail(v.read, "a sector of the FAT is malformed")
	}
	v.scanned++
	v.Score += tableBits
	return true
}

// scanFAT takes in the sectors that a sector of the FAT allocates, and counts its malformed entries.
func (v *validator) scanFAT(index int, data []byte) (allocates bool, malformed int) {
	previous, count := uint32(freeSector), len(data)/4
	for i := range count {
		next := le.Uint32(data[4*i:])
		if next < difatSector && (int64(next) >= v.capacity() || next == previous) {
			malformed++
		} else if next != freeSector {
			allocates = true
			v.last = max(v.last, uint32(index*count+i))
		}
		previous = next
	}
	return allocates, malformed
}

func (v *validator) readDIFAT(content core.Content) bool {
	if int64(v.difat) >= v.capacity() {
		return v.Fail(v.read, "the list of FAT sectors ends early")
	}
	data := v.table(content, v.difat)
	if data == nil {
		return false
	}
	v.difats = append(v.difats, v.difat)
	v.last = max(v.last, v.difat)
	v.difat = le.Uint32(data[len(data)-4:])
	return v.listFAT(data[:len(data)-4])
}

func (v *validator) judge(content core.Content) bool {
	length := v.end(v.last)
	f := &file{header: v.header, File: coverage.New(content, length)}
	reason := f.open(v.fat, v.difats)
	v.Extension = f.extension()
	if reason != "" {
		return v.Fail(max(v.read, f.read), reason)
	}
	after := content.Bytes(length, int(min(entrySize, content.Len()-length)))
	f.Require(len(after) < entrySize || !isLeftover(after), "free sectors seem to follow the last allocated one")
	f.checkStreams()
	f.checkLastSector()
	length += f.checkLineBreak(after)
	v.Doubt, v.Note = f.Doubt, strings.Join(f.notes, "; ")
	if f.Doubt == "" {
		v.Confirmed, v.blindSpots = length, f.BlindSpots()
	}
	return v.Finish(content, length, core.ByStructure)
}

// checkLineBreak looks for one after the last sector, where web servers and mailers append it. It is kept if only zeros follow.
func (f *file) checkLineBreak(after []byte) (kept int64) {
	rest, found := bytes.CutPrefix(bytes.TrimPrefix(after, []byte("\r")), []byte("\n"))
	if found && texture.Blank(rest) {
		f.Suspect("a line break follows the last sector, and may not belong to the file")
		return int64(len(after) - len(rest))
	}
	if found {
		f.remark("a line break and other data follow the last sector, and are left out")
	}
	return 0
}

// isLeftover reports that a sector starts like an old copy of the directory or of the FAT. A writer that edits in
// place leaves those behind, and does not always shorten the file.
func isLeftover(start []byte) bool {
	links := 0
	for i := 4; i < len(start); i += 4 {
		if next := le.Uint32(start[i:]); next == le.Uint32(start[i-4:])+1 || next >= difatSector && next != freeSector {
			links++
		}
	}
	nameSize, kind := le.Uint16(start[nameField:]), start[entryKind]
	return links >= threshold.OLELeftoverLinks || nameSize > 2 && nameSize <= nameField && le.Uint16(start[nameSize-2:]) == 0 &&
		start[0] != 0 && start[67] <= 1 && (kind == storageObject || kind == streamObject || kind == rootStorage)
}

// measure implements core.Format's Extent. The last sector of the FAT that allocates anything gives the length. That
// it is this file's shows in the root entry, or in a FAT that lies at the very end.
func measure(content core.Content) (length int64, ok bool) {
	const mostMalformed = 2 // a few changed bytes give so many, and foreign data dozens
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	for len(v.fat) < int(v.fatSectors) {
		if !v.readDIFAT(content) {
			return 0, false
		}
	}
	for index, sector := range slices.Backward(v.fat) {
		data := v.table(content, sector)
		allocates, malformed := v.scanFAT(index, data)
		if data == nil || malformed > mostMalformed {
			return 0, false
		}
		if allocates {
			break
		}
	}
	root := content.Bytes(v.start(v.directory), entrySize)
	inPlace := root != nil && root[entryKind] == rootStorage || slices.Contains(v.fat, v.last)
	return v.end(v.last), inPlace && v.end(v.last) <= content.Len()
}
