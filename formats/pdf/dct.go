package pdf

import (
	"sherd/core"
	"sherd/formats/jpeg"
)

var jpegFormat = jpeg.Format()

// dct checks a JPEG picture (7.4.8) with that format's validator.
type dct struct {
	validator core.Validator
	verdict   core.Verdict
	// keeper holds the picture if another filter has decoded it, since the validator may read back.
	keeper
	size int64
}

func newDCT() *dct { return &dct{validator: jpegFormat.NewValidator(), keeper: keeper{limit: maxKept}} }

func (d *dct) write(from source, data []byte) (used int, ok bool) {
	before := d.size
	d.size += int64(len(data))
	if d.verdict.Status != core.NeedsMore {
		return len(data), true
	}
	if from.content == nil {
		d.keep(data)
	}
	d.verdict = d.validator.Feed(d.picture(from, false))
	if d.verdict.Status == core.Broken {
		return int(min(max(d.verdict.ValidatesTo-before, 0), int64(len(data)))), false
	}
	return len(data), true
}

func (d *dct) picture(from source, ended bool) window {
	if from.content == nil {
		size := int64(len(d.kept))
		return window{core.NewBlockvector(core.MemoryImage(d.kept), core.Run{Length: size}), 0, size, ended}
	}
	return window{from.content, from.start, d.size, ended}
}

func (d *dct) progress() progress {
	return progress{score: d.verdict.Score, unread: d.size - d.verdict.ValidatesTo, fault: "is no valid JPEG: " + d.verdict.Reason}
}

func (d *dct) close(from source) result {
	picture := d.picture(from, true)
	if picture.size < d.size && d.verdict.Status == core.NeedsMore {
		return result{}
	}
	if d.verdict.Status == core.NeedsMore {
		d.verdict = d.validator.Feed(picture)
	}
	switch {
	case d.verdict.Status != core.Complete:
		return result{fault: "ends before its JPEG does"}
	case d.verdict.Doubt != "":
		return result{doubt: "holds a JPEG that is in doubt: " + d.verdict.Doubt, mayEmbed: true}
	case d.verdict.Evidence != core.ByDecode:
		return result{mayEmbed: true}
	}
	r := result{grade: decoded, unread: d.size - d.verdict.ValidatesTo, mayEmbed: true}
	picture.size = d.verdict.ValidatesTo
	if len(picture.Joins()) > 0 && !seamless(picture) {
		r.doubt = "has a join at which its picture does not go on well"
	}
	return r
}

func (d *dct) fork() filter {
	fork := *d
	fork.validator, fork.keeper = d.validator.Fork(), d.keeper.fork()
	return &fork
}

// seamless reports whether a picture fits together at its joins. Foreign blocks decode to the right count too often.
func seamless(picture window) bool {
	const step, horizon, leastFit, deepestDip = 1 << 10, 8 << 10, 12, 48
	guide, joins, size := jpegFormat.NewGuide(), picture.Joins(), picture.size
	var verdict core.Verdict
	var peak, atJoin, fit float64
	open := int64(unknown) // the join that is being weighed
	for picture.size = 0; verdict.Status == core.NeedsMore && picture.size < size; {
		if len(joins) > 0 && joins[0] == picture.size {
			if open != unknown {
				return false
			}
			open, atJoin, fit, joins = joins[0], verdict.Score, 0, joins[1:]
		}
		picture.size = min(picture.size+step, size)
		if len(joins) > 0 {
			picture.size = min(picture.size, joins[0])
		}
		picture.ended = picture.size == size
		verdict = guide.Feed(picture)
		peak, fit = max(peak, verdict.Score), max(fit, verdict.Score-atJoin)
		if fit >= leastFit {
			open = unknown
		}
		if peak-verdict.Score > deepestDip || open != unknown && picture.size-open > horizon {
			return false
		}
	}
	return verdict.Status == core.Complete && verdict.Doubt == "" && open == unknown
}

// window is a stretch of some content.
type window struct {
	whole       core.Content
	start, size int64
	ended       bool
}

func (w window) Len() int64  { return w.size }
func (w window) Ended() bool { return w.ended }

func (w window) Span(offset int64) []byte {
	if offset < 0 || offset >= w.size {
		return nil
	}
	span := w.whole.Span(w.start + offset)
	return span[:min(int64(len(span)), w.size-offset)]
}

func (w window) Bytes(offset int64, n int) []byte {
	if offset < 0 || int64(n) > w.size-offset {
		return nil
	}
	return w.whole.Bytes(w.start+offset, n)
}

func (w window) Joins() (joins []int64) {
	for _, at := range w.whole.Joins() {
		if at > w.start && at < w.start+w.size {
			joins = append(joins, at-w.start)
		}
	}
	return joins
}
