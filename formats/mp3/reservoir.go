package mp3

import (
	"strings"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const maxMainDataBegin = 511

// reservoir follows main data, which may start in the slots of earlier frames (ISO/IEC 11172-3, 2.4.2.7).
type reservoir struct {
	recent [maxMainDataBegin]byte // the end of the slots so far
	held   int                    // how many bytes at the end of recent are known
	free   int                    // bytes at the end of the slots that no frame has used
	// widestGap is the most bytes that lay unused between the main data of two frames.
	widestGap int
	// dataGaps counts the gaps that hold data and not padding, as the start of a lost frame's main data would.
	dataGaps int
	// begins holds the latest values of main_data_begin, as a ring.
	begins [32]uint16
	frames int
}

// repeats counts the latest frames that had the same main_data_begin, give or take. A full or an empty reservoir
// gives the same value again and again, in any song.
func (r *reservoir) repeats(side *sideInfo, within int) (count int) {
	for _, begin := range r.begins {
		if d := int(begin) - side.mainDataBegin; max(d, -d) <= within {
			count++
		}
	}
	return count
}

// admits reports whether a frame's main data starts after the last frame's and ends within its own slot.
func (r *reservoir) admits(side *sideInfo, slotSize int) bool {
	return side.mainDataBegin <= r.free && side.mainDataSize() <= side.mainDataBegin+slotSize
}

// mainData has room for a frame's main data, and for reading a word at its end.
type mainData [maxMainDataBegin + maxFrameSize + 8]byte

// gather puts together the main data of an admitted frame.
func (r *reservoir) gather(data *mainData, side *sideInfo, slot []byte) {
	copy(data[copy(data[:], r.recent[maxMainDataBegin-side.mainDataBegin:]):], slot)
}

// skipsData reports whether an admitted frame leaves bytes unused that are no padding.
func (r *reservoir) skipsData(side *sideInfo) bool {
	return r.free <= r.held && !isPadding(r.recent[maxMainDataBegin-r.free:maxMainDataBegin-side.mainDataBegin])
}

// decode counts the granules of an admitted frame that end where they should, and those that do not.
func (r *reservoir) decode(h header, side *sideInfo, slot []byte) (fits, misfits int) {
	if side.mainDataBegin > r.held {
		return 0, 0
	}
	var data mainData
	r.gather(&data, side, slot)
	position := 0
	for i := range side.count {
		switch g := &side.granules[i]; {
		case g.part23Length == 0:
		case g.fits(h, i%h.channels(), data[:], position):
			fits++
		default:
			misfits++
		}
		position += side.granules[i].part23Length
	}
	return fits, misfits
}

// add takes in an admitted frame.
func (r *reservoir) add(side *sideInfo, slot []byte) {
	if r.skipsData(side) {
		r.dataGaps++
	}
	r.begins[r.frames%len(r.begins)] = uint16(side.mainDataBegin)
	r.frames++
	r.widestGap = max(r.widestGap, r.free-side.mainDataBegin)
	r.free = side.mainDataBegin + len(slot) - side.mainDataSize()
	slot = slot[max(0, len(slot)-maxMainDataBegin):]
	copy(r.recent[copy(r.recent[:], r.recent[len(slot):]):], slot)
	r.held = min(r.held+len(slot), maxMainDataBegin)
}

// isPadding reports whether unused bytes could be what an encoder fills in: its name once or twice, and a pattern.
func isPadding(unused []byte) bool {
	const names, pattern = threshold.MP3FillerBytes, 4
	const nameOrFill = "L\x00\x55\xaa\xff"
	if len(unused) == 0 || len(unused) <= names && strings.IndexByte(nameOrFill, unused[0]) >= 0 {
		return true
	}
	// Huffman data has short runs too, so the pattern must be nearly all that is not a name.
	inRuns := 0
	for i := 0; i < len(unused); {
		run := texture.Leading(unused[i:], unused[i])
		i += run
		if run >= pattern {
			inRuns += run
		}
	}
	return inRuns > 0 && len(unused)-inRuns <= names+len(unused)/8
}
