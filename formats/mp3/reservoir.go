package mp3

const maxMainDataBegin = 511

// reservoir follows main data, which may start in the slots of earlier frames (ISO/IEC 11172-3, 2.4.2.7).
type reservoir struct {
	recent [maxMainDataBegin]byte // the end of the slots so far
	held   int                    // how many bytes at the end of recent are known
	free   int                    // bytes at the end of the slots that no frame has used
	// widestGap is the most bytes that lay unused between the main data of two frames.
	widestGap int
	// orphans counts the gaps that hold data and not padding, as the start of a lost frame's main data would.
	orphans int
}

// admits reports whether a frame's main data starts after the last frame's and ends within its own slot.
func (r *reservoir) admits(side *sideInfo, slotSize int) bool {
	return side.mainDataBegin <= r.free && side.mainDataSize() <= side.mainDataBegin+slotSize
}

// decode counts the granules of an admitted frame that end where they should, and those that do not.
func (r *reservoir) decode(h header, side *sideInfo, slot []byte) (fits, misfits int) {
	if side.mainDataBegin > r.held {
		return 0, 0
	}
	var data [maxMainDataBegin + maxFrameSize + 8]byte
	copy(data[copy(data[:], r.recent[maxMainDataBegin-side.mainDataBegin:]):], slot)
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
	if r.free <= r.held && !isPadding(r.recent[maxMainDataBegin-r.free:maxMainDataBegin-side.mainDataBegin]) {
		r.orphans++
	}
	r.widestGap = max(r.widestGap, r.free-side.mainDataBegin)
	r.free = side.mainDataBegin + len(slot) - side.mainDataSize()
	slot = slot[max(0, len(slot)-maxMainDataBegin):]
	copy(r.recent[copy(r.recent[:], r.recent[len(slot):]):], slot)
	r.held = min(r.held+len(slot), maxMainDataBegin)
}

// isPadding reports whether unused bytes could be what an encoder fills in: its name once or twice, and a pattern.
func isPadding(unused []byte) bool {
	const names, pattern = 24, 4
	for i := range unused {
		if len(unused) <= names || leadingRun(unused[i:], unused[i]) >= pattern {
			return true
		}
	}
	return len(unused) == 0
}
