package tiff

import (
	"maps"
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/icc"
	"sherd/formats/internal/ifd"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/threshold"
)

// neededToDecode lists the fields with other values of which the strips would not decode.
var neededToDecode = []ifd.Tag{stripOffsets, stripByteCounts, tileOffsets, tileByteCounts, subIFDs, jpegTables}

// checkMetadata looks for foreign data in the values that follow a directory into a later sector. Many files end so.
func (v *validator) checkMetadata(content core.Content, dir *ifd.Directory) {
	for _, t := range slices.Sorted(maps.Keys(dir.Fields)) {
		f := dir.Fields[t]
		later := (f.End()-1)/core.SectorSize > (v.vouched-1)/core.SectorSize
		// Ratios that the writer has left off the end of the file would be read from its slack.
		lastRatio := f.Type == ifd.Rational && f.End() == v.end
		if !later && !lastRatio || f.Length <= dir.Word {
			continue
		}
		if !v.spend(f.Length, 0) {
			return
		}
		sound, checked := true, true
		switch {
		case f.Type == ifd.ASCII || t == xmp:
			sound = !signal.BreaksText(content, f.Run)
		case f.Type == ifd.Rational && slices.Contains([]ifd.Tag{xResolution, yResolution, whitePoint, chromaticities}, t):
			sound = hasSoundRatios(content, dir, t)
		case t == colorMap:
			sound = hasSoundColorMap(content, dir)
		case t == iccProfile:
			v.profiles.Begin(f.Run, signal.Model{})
			v.profiles.Feed(content)
			checked = icc.EndIsSure(content, f.Run)
		default:
			checked = slices.Contains(neededToDecode, t) ||
				t == bitsPerSample && dir.Item(content, t, f.Count-1) == dir.Item(content, t, 0)
		}
		if checked {
			v.valuesEnd = max(v.valuesEnd, f.End())
		}
		if !sound {
			v.Suspect("the metadata holds foreign data")
		}
	}
}

// hasSoundRatios holds chromaticities to at most one, and the two resolutions to within a factor of each other.
func hasSoundRatios(content core.Content, d *ifd.Directory, t ifd.Tag) bool {
	const most, factor = 6, threshold.TIFFResolutionRatio
	if t == xResolution || t == yResolution {
		x, y := d.Ratios(content, xResolution, 1), d.Ratios(content, yResolution, 1)
		return len(x) == 0 || len(y) == 0 || x[0] <= factor*y[0] && y[0] <= factor*x[0]
	}
	return !slices.ContainsFunc(d.Ratios(content, t, most), func(value float64) bool { return value > 1 || math.IsNaN(value) })
}

// hasSoundColorMap holds a map that starts with 8-bit colours, scaled to 16 bits, to going on so.
func hasSoundColorMap(content core.Content, d *ifd.Directory) bool {
	const longest = 3 << 16
	f := d.Fields[colorMap]
	for i := range min(f.Count, longest) {
		if value := d.Item(content, colorMap, i); value%257 != 0 && value%256 != 0 && value > 255 {
			return (f.Offset+2*i+1)/core.SectorSize == f.Offset/core.SectorSize || i < 4
		}
	}
	return true
}
