package ole

import (
	"bytes"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// tableBits is the score of a well-formed header or sector of the FAT.
const tableBits = 64

// validator reads the FAT as it arrives, which gives the length. The rest waits for the whole file, since a chain can
// lead anywhere.
type validator struct {
	header
	verdict core.Verdict
	// fat and difats list the sectors of those tables, as far as they are known.
	fat, difats []uint32
	scanned     int    // sectors of the FAT
	last        uint32 // the last allocated sector
	read        int64  // the end of the last table that was read
	blindSpots  []core.Run
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.fat, fork.difats = slices.Clone(v.fat), slices.Clone(v.difats)
	return &fork
}

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blindSpots }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.verdict.ValidatesTo = content.Len()
	if (v.verdict.Promising || v.readHeader(content)) && v.readFAT(content) {
		if past := content.Len() - v.end(v.last); past >= entrySize || past >= 0 && content.Ended() {
			v.judge(content)
		}
	}
	return v.verdict
}

func (v *validator) fail(reason string) bool {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, v.read, reason
	return false
}

func (v *validator) readHeader(content core.Content) bool {
	data := content.Bytes(0, headerSize)
	if data == nil {
		return false
	}
	v.read = headerSize
	v.header, v.verdict.Promising = parseHeader(data)
	if !v.verdict.Promising {
		return v.fail("the header is malformed")
	}
	v.verdict.Confirmed, v.verdict.Score = headerSize, tableBits
	return v.listFAT(data[headerDIFAT:])
}

// listFAT takes in a part of the DIFAT (section 2.5).
func (v *validator) listFAT(list []byte) bool {
	for ; len(list) > 0 && len(v.fat) < int(v.fatSectors); list = list[4:] {
		sector := le.Uint32(list)
		if int64(sector) >= v.capacity() || len(v.fat) > 0 && sector == v.fat[len(v.fat)-1] {
			return v.fail("the list of FAT sectors is malformed")
		}
		v.fat, v.last = append(v.fat, sector), max(v.last, sector)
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
	for v.scanned < int(v.fatSectors) {
		if v.scanned == len(v.fat) && !v.readDIFAT(content) {
			return false
		}
		data := v.table(content, v.fat[v.scanned])
		if data == nil {
			return false
		}
		allocated, malformed := v.scanFAT(data)
		if malformed > 0 {
			return v.fail("a sector of the FAT is malformed")
		}
		if allocated > 0 {
			v.last = max(v.last, uint32(v.scanned*len(data)/4+allocated-1))
		}
		v.scanned++
		v.verdict.Score += tableBits
	}
	return true
}

// scanFAT returns how many entries of a sector there are up to its last allocated one, and how many are malformed.
func (h *header) scanFAT(data []byte) (allocated, malformed int) {
	previous := uint32(freeSector)
	for i := range len(data) / 4 {
		next := le.Uint32(data[4*i:])
		if next < difatSector && (int64(next) >= h.capacity() || next == previous) {
			malformed++
		} else if next != freeSector {
			allocated = i + 1
		}
		previous = next
	}
	return allocated, malformed
}

func (v *validator) readDIFAT(content core.Content) bool {
	if int64(v.difat) >= v.capacity() {
		return v.fail("the list of FAT sectors ends early")
	}
	data := v.table(content, v.difat)
	if data == nil {
		return false
	}
	v.difats, v.last, v.difat = append(v.difats, v.difat), max(v.last, v.difat), le.Uint32(data[len(data)-4:])
	return v.listFAT(data[:len(data)-4])
}

func (v *validator) judge(content core.Content) {
	length := v.end(v.last)
	f := newFile(v.header, content, length)
	reason := f.open(v.fat, v.difats)
	v.verdict.Extension = f.extension()
	if reason != "" {
		v.read = max(v.read, f.read)
		v.fail(reason)
		return
	}
	f.require(!isLeftover(content.Bytes(length, entrySize)), "free sectors seem to follow the last allocated one")
	f.checkStreams()
	f.checkLastSector()
	switch size, alone := lineBreakAt(content, length); {
	case alone:
		f.suspect("a line break follows the last sector, and may not belong to the file")
		length += size
	case size > 0:
		f.remark("a line break and other data follow the last sector, and are left out")
	}
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Evidence = core.Complete, length, core.ByStructure
	v.verdict.Doubt, v.verdict.Note = f.doubt, strings.Join(f.notes, "; ")
	if f.doubt == "" {
		v.verdict.Confirmed, v.blindSpots = length, f.BlindSpots()
	}
}

// lineBreakAt returns the size of a line break, and whether only zeros follow it. Web servers and mailers append one.
func lineBreakAt(content core.Content, offset int64) (size int64, alone bool) {
	after := content.Bytes(offset, int(min(entrySize, content.Len()-offset)))
	rest, found := bytes.CutPrefix(bytes.TrimPrefix(after, []byte("\r")), []byte("\n"))
	if !found {
		return 0, false
	}
	return int64(len(after) - len(rest)), texture.Blank(rest)
}

// isLeftover reports that a sector starts like an old copy of the directory or of the FAT. A writer that edits in
// place leaves those behind, and does not always shorten the file.
func isLeftover(start []byte) bool {
	if start == nil {
		return false
	}
	links := 0
	for i := 4; i < len(start); i += 4 {
		if next := le.Uint32(start[i:]); next == le.Uint32(start[i-4:])+1 || next >= difatSector && next != freeSector {
			links++
		}
	}
	nameSize, kind := le.Uint16(start[nameField:]), start[entryKind]
	return links >= len(start)/8 || nameSize > 2 && nameSize <= nameField && le.Uint16(start[nameSize-2:]) == 0 &&
		start[0] != 0 && start[67] <= 1 && (kind == storageObject || kind == streamObject || kind == rootStorage)
}
