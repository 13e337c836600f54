package tiff

import (
	"maps"
	"slices"

	"sherd/core"
	"sherd/formats/internal/icc"
	"sherd/formats/internal/signal"
)

// checkMetadata looks for foreign data in the values that follow a directory into a later sector. Many files end so.
func (v *validator) checkMetadata(content core.Content, dir *directory) {
	for _, t := range slices.Sorted(maps.Keys(dir.fields)) {
		f := dir.fields[t]
		later := (f.End()-1)/core.SectorSize > (v.vouched-1)/core.SectorSize
		// Ratios that the writer has left off the end of the file would be read from its slack.
		lastRatio := f.kind == typeRational && f.End() == v.end
		if !later && !lastRatio || f.Length <= dir.word {
			continue
		}
		if !v.spend(f.Length, 0) {
			return
		}
		sound, checked := true, true
		switch {
		case f.kind == typeASCII || t == xmp:
			sound = !signal.BreaksText(content, f.Run)
		case f.kind == typeRational && slices.Contains([]tag{xResolution, yResolution, whitePoint, chromaticities}, t):
			sound = dir.hasSoundRationals(content, t)
		case t == colorMap:
			sound = dir.hasSoundColorMap(content)
		case t == iccProfile:
			v.profiles.Begin(f.Run, signal.Model{})
			v.profiles.Feed(content)
			checked = icc.EndIsSure(content, f.Run)
		default: // the strips would not decode with other values of these
			checked = slices.Contains([]tag{stripOffsets, stripByteCounts, tileOffsets, tileByteCounts, subIFDs, jpegTables}, t) ||
				t == bitsPerSample && dir.item(content, t, f.count-1) == dir.item(content, t, 0)
		}
		if checked {
			v.valuesEnd = max(v.valuesEnd, f.End())
		}
		if !sound {
			v.Suspect("the metadata holds foreign data")
		}
	}
}

// hasSoundRationals holds chromaticities to at most one, and the two resolutions to within a factor of each other.
func (d *directory) hasSoundRationals(content core.Content, t tag) bool {
	const most, widestAspect = 6, 4
	ratios := func(t tag) (values []float64) {
		for data := d.head(content, t, most*8); len(data) >= 8; data = data[8:] {
			values = append(values, float64(d.number(data[:4]))/float64(d.number(data[4:8])))
		}
		return values
	}
	if t == xResolution || t == yResolution {
		x, y := ratios(xResolution), ratios(yResolution)
		return len(x) == 0 || len(y) == 0 || x[0] <= widestAspect*y[0] && y[0] <= widestAspect*x[0]
	}
	for _, value := range ratios(t) {
		if ordinary := value >= 0 && value <= 1; !ordinary { // zero over zero is neither
			return false
		}
	}
	return true
}

// hasSoundColorMap holds a map that starts with 8-bit colours, scaled to 16 bits, to going on so.
func (d *directory) hasSoundColorMap(content core.Content) bool {
	const longest = 3 << 16
	f := d.fields[colorMap]
	for i := range min(f.count, longest) {
		if value := d.item(content, colorMap, i); value%257 != 0 && value%256 != 0 && value > 255 {
			return (f.Offset+2*i+1)/core.SectorSize == f.Offset/core.SectorSize || i < 4
		}
	}
	return true
}
