package tiff

import (
	"encoding/binary"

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
	p.rows = min(value(rowsPerStrip, p.height), p.height)
	if dir.Has(tileWidth) {
		p.width, p.rows, p.height = value(tileWidth, 0), value(tileLength, 0), value(tileLength, 0)
	} else if p.rows == 0 {
		p.rows = p.height
	}
	if separate := value(planarConfiguration, 1) == 2; separate {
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
