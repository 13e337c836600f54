package tiff

import (
	"cmp"
	"encoding/binary"
	"errors"

	"sherd/core"
	"sherd/formats/internal/ifd"
	"sherd/formats/internal/signal"
)

// Values of PhotometricInterpretation.
const yCbCr, colourFilterArray = 6, 32803

// maxSide keeps the size of a strip from overflowing.
const maxSide = 1 << 24

// picture is how a directory's pixels are cut into strips. A tile is treated as a strip with a width of its own.
type picture struct {
	dir             *ifd.Directory
	offsets, counts ifd.Tag
	method          int64
	// width and rows are those of a whole strip. The last strip of a plane may end at height.
	width, rows, height int64
	samples, bits       int64
	// across and down are the size of a block of pixels that share their chroma (section 21).
	across, down int64
	// strips is the number in all, perPlane that in each plane of a picture that is not tiled, and next the one to read.
	strips, perPlane, next int64
	// last is the strip before, which blank tiles may share. inStrip says that its pixels are being followed.
	last    core.Run
	inStrip bool
}

func (v *validator) beginPicture(content core.Content, dir *ifd.Directory) bool {
	if v.Extension == "rw2" && v.pictures == 0 {
		data := panasonicData(content, dir)
		v.pictures = 1
		v.undecoded = true
		v.Suspect("the sensor data is not decoded, and its length is inferred")
		v.end = max(v.end, min(data.End(), maxSize))
		return true
	}
	value := func(t ifd.Tag, otherwise int64) int64 { return dir.Value(content, t, otherwise) }
	p := picture{
		dir: dir, offsets: stripOffsets, counts: stripByteCounts, method: value(compression, uncompressed),
		width: value(imageWidth, 0), height: value(imageLength, 0),
		samples: value(samplesPerPixel, max(dir.Fields[bitsPerSample].Count, 1)), bits: value(bitsPerSample, 1),
		across: 1, down: 1,
	}
	if dir.Has(tileOffsets) {
		p.offsets, p.counts = tileOffsets, tileByteCounts
	}
	p.strips = dir.Fields[p.offsets].Count
	if p.strips == 0 {
		return true
	}
	p.rows = min(cmp.Or(value(rowsPerStrip, 0), p.height), p.height)
	if dir.Has(tileWidth) {
		p.width, p.rows, p.height = value(tileWidth, 0), value(tileLength, 0), value(tileLength, 0)
	}
	if value(planarConfiguration, 1) == 2 { // separate planes
		p.samples = 1
	} else if value(photometric, 0) == yCbCr && p.samples == 3 {
		p.across, p.down = value(yCbCrSubSampling, 2), 2
		if dir.Has(yCbCrSubSampling) {
			p.down = dir.Item(content, yCbCrSubSampling, 1)
		}
	}
	// Canon gives the size of its sensor data only in the JPEG stream.
	sized := p.width > 0 && p.rows > 0 || p.method == oldJPEG
	counted := dir.Fields[p.counts].Count >= p.strips || p.method == uncompressed
	huge := max(p.width, p.height) > maxSide || p.samples > 1<<16 || p.bits > 128 || p.samples*p.bits > 1<<14
	if !sized || !counted || huge || min(p.samples, p.bits, p.across, p.down) < 1 || max(p.across, p.down) > 4 {
		return v.Fail(v.end, "a picture's dimensions are malformed")
	}
	p.perPlane = max(ceiling(p.height, max(p.rows, 1)), 1)
	if p.strips < p.perPlane && p.method != oldJPEG {
		v.Suspect("the strips do not fill the picture")
	}
	v.picture = p
	v.pictures++
	return v.spend(p.strips, 0)
}

// stride is the size of a row, or of a row of blocks.
func (p *picture) stride() int64 {
	return ceiling(ceiling(p.width, p.across)*(p.across*p.down+p.samples-1)*p.bits, 8)
}

// nextRows is the height of the next strip.
func (p *picture) nextRows() int64 { return min(p.rows, p.height-p.next%p.perPlane*p.rows) }

func (p *picture) size(rows int64) int64 { return p.stride() * ceiling(rows, p.down) }

func (p *picture) strip(content core.Content, index int64) core.Run {
	strip := core.Run{Offset: p.dir.Item(content, p.offsets, index), Length: p.dir.Item(content, p.counts, index)}
	if index >= p.dir.Fields[p.counts].Count {
		strip.Length = min(p.size(p.nextRows()), maxSize)
	}
	return strip
}

func (p *picture) model(content core.Content) signal.Model {
	const signed, floating = 2, 3
	model := signal.Model{
		Bits: int(p.bits), BigEndian: p.dir.Order == binary.BigEndian, Stride: int(p.stride()),
		Channels: int(p.across*p.down + p.samples - 1), Width: int(ceiling(p.width, p.across)),
	}
	// Behind a Bayer filter the colours repeat every second row, so two rows count as one.
	if p.dir.Value(content, photometric, 0) == colourFilterArray && p.width*p.bits%8 == 0 {
		model.Width, model.Stride = 2*model.Width, 2*model.Stride
	}
	switch format := p.dir.Value(content, sampleFormat, 1); {
	case format == signed:
		model.Coding = signal.Signed
	case format == floating && p.bits >= 32:
		model.Coding = signal.Float
	}
	return model
}

const (
	// stripBits is the score of a strip that decodes to its size.
	stripBits = 10
	// maxBlindSpots bounds memory. Strips that follow each other count as one.
	maxBlindSpots = 1 << 20
)

func (v *validator) readStrip(content core.Content) bool {
	p := &v.picture
	if p.inStrip {
		p.inStrip = !v.pixels.Feed(content)
		v.Score += v.pixels.TakeScore()
		return !p.inStrip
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
	p.last = strip
	for p.next++; p.next%p.perPlane != 0 && p.next < p.strips && rows.End() == p.last.End(); p.next++ {
		following, size := p.strip(content, p.next), p.size(p.nextRows())
		if following.Offset != rows.End() || following.Length < size {
			break
		}
		p.last = following
		rows.Length += size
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
