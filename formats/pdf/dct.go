package pdf

import (
	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

// dct checks a JPEG picture (7.4.8) with that format's validator.
type dct struct {
	validator core.Validator
	verdict   core.Verdict
	// keeper holds the picture if another filter has decoded it, since the validator may read back.
	keeper
	size int64
}

func (d *dct) write(from source, data []byte) (used int, fault string) {
	before := d.size
	d.size += int64(len(data))
	if d.verdict.Status != core.NeedsMore {
		return len(data), ""
	}
	if from.content == nil {
		d.keep(data)
	}
	d.verdict = d.validator.Feed(d.picture(from, false))
	if d.verdict.Status == core.Broken {
		return int(min(max(d.verdict.ValidatesTo-before, 0), int64(len(data)))), "is no valid JPEG: " + d.verdict.Reason
	}
	return len(data), ""
}

func (d *dct) picture(from source, ended bool) guest.Window {
	if from.content == nil {
		return guest.Window{Host: guest.Bytes(d.kept), Run: core.Run{Length: int64(len(d.kept))}, Final: ended}
	}
	return guest.Window{Host: from.content, Run: core.Run{Offset: from.start, Length: d.size}, Final: ended}
}

func (d *dct) progress() progress {
	return progress{score: d.verdict.Score, unread: d.size - d.verdict.ValidatesTo}
}

func (d *dct) close(from source) result {
	picture := d.picture(from, true)
	if d.verdict.Status == core.NeedsMore {
		if picture.Length < d.size {
			return result{}
		}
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
	picture.Length = d.verdict.ValidatesTo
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
func seamless(picture guest.Window) bool {
	const step = 1 << 10
	guide, joins, size := jpegGuest.NewGuide(), picture.Joins(), picture.Length
	var verdict core.Verdict
	var peak, atJoin, fit float64
	open := int64(unknown) // the join that is being weighed
	for picture.Length = 0; verdict.Status == core.NeedsMore && picture.Length < size; {
		if len(joins) > 0 && joins[0] == picture.Length {
			if open != unknown {
				return false
			}
			open, joins = joins[0], joins[1:]
			atJoin, fit = verdict.Score, 0
		}
		picture.Length = min(picture.Length+step, size)
		if len(joins) > 0 {
			picture.Length = min(picture.Length, joins[0])
		}
		picture.Final = picture.Length == size
		verdict = guide.Feed(picture)
		peak, fit = max(peak, verdict.Score), max(fit, verdict.Score-atJoin)
		if fit >= threshold.PDFPictureFit {
			open = unknown
		}
		if peak-verdict.Score > threshold.PDFPictureDip || open != unknown && picture.Length-open > threshold.PDFPictureHorizon {
			return false
		}
	}
	return verdict.Status == core.Complete && verdict.Doubt == "" && open == unknown
}
