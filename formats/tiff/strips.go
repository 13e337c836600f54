package tiff

import (
	"errors"

	"sherd/core"
)

const (
	// stripBits is the score of a strip that decodes to its size.
	stripBits = 10
	// maxBlindSpots bounds memory. Strips that follow each other count as one.
	maxBlindSpots = 1 << 20
)

func (v *validator) readStrip(content core.Content) bool {
	p := &v.picture
	if p.inStrip {
		done := v.pixels.Feed(content)
		v.Score += v.pixels.TakeScore()
		p.inStrip = !done
		if done {
			p.next++
		}
		return done
	}
	strip := p.strip(content, p.next)
	switch {
	case strip.Offset == 0 && strip.Length == 0: // GDAL may leave blank tiles out, but that looks like overwritten lists
		v.Suspect("a strip or tile is left out")
	case strip.Offset < v.dialect.HeaderSize() || strip.Length == 0:
		return v.Fail(v.end, "a strip has no place in the file")
	case strip == p.last:
	case p.method == uncompressed && v.isPlain(content, strip):
		return v.beginPixels(content, strip)
	case !v.holds(content, strip.End()):
		return false
	case v.spend(strip.Length, p.size(p.rows)):
		v.decodeStrip(content, strip)
	}
	p.last = strip
	p.next++
	return true
}

// isPlain reports a strip that is as long as its pixels. Cameras call their own packings uncompressed too.
func (v *validator) isPlain(content core.Content, strip core.Run) bool {
	p := &v.picture
	size := p.size(p.nextRows())
	if v.Extension == "" || v.Extension == "dng" {
		return strip.Length >= size && p.model(content).Followed()
	}
	return strip.Length == size && p.model(content).Followed() && (p.bits%8 == 0 || v.Extension == "nef")
}

// beginPixels follows as many strips as lie one after the other, since a seam may cross from one to the next.
func (v *validator) beginPixels(content core.Content, strip core.Run) bool {
	p := &v.picture
	rows := core.Run{Offset: strip.Offset, Length: p.size(p.nextRows())}
	for p.last = strip; (p.next+1)%p.perPlane != 0 && p.next+1 < p.strips && rows.End() == p.last.End(); {
		p.next++
		following := p.strip(content, p.next)
		if following.Offset != rows.End() || following.Length < p.size(p.nextRows()) {
			p.next--
			break
		}
		p.last = following
		rows.Length += p.size(p.nextRows())
	}
	v.holds(content, p.last.End())
	if v.Status != core.NeedsMore {
		return false
	}
	v.spend(rows.Length, 0)
	v.pixels.Begin(rows, p.model(content))
	v.addBlindSpot(rows)
	p.inStrip = true
	v.pixelsEnd = max(v.pixelsEnd, rows.End())
	return true
}

func (v *validator) decodeStrip(content core.Content, strip core.Run) {
	err := v.picture.decode(content, strip)
	switch {
	case err == nil:
		v.vouched = max(v.vouched, strip.End())
		v.Score += stripBits
		if v.picture.isUndecodedFax(content) {
			v.addBlindSpot(strip)
		}
	case !errors.Is(err, errUnknownCoding):
		v.Suspect("a strip or tile does not decode to its size")
	case v.picture.method == uncompressed && v.Extension == "" && v.picture.model(content).Followed():
		v.Suspect("a strip or tile is shorter than its pixels")
	default:
		v.undecoded = true
		v.Suspect("the pixels are in a coding that is not decoded")
	}
}

func (v *validator) addBlindSpot(run core.Run) {
	v.undecoded = true
	if last := len(v.blind) - 1; last >= 0 && v.blind[last].End() == run.Offset {
		v.blind[last].Length += run.Length
	} else if len(v.blind) < maxBlindSpots {
		v.blind = append(v.blind, run)
	}
}
