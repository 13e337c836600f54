package sevenzip

import (
	"compress/bzip2"
	"compress/flate"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/stangelandcl/ppmd"
	"github.com/ulikunitz/xz/lzma"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/threshold"
	"sherd/formats/internal/unpack"
)

var errCRC = errors.New("member fails its CRC")

func (v *validator) checkFolder(content core.Content, d *folder) error {
	if kind, opaque := d.opaque(); opaque {
		v.Add(content, d.extent(), kind)
		return nil
	}
	err := v.decode(content, d, io.Discard)
	if err == nil && !v.Hides && v.Doubt == "" {
		v.Confirmed = d.extent().End()
	}
	return err
}

// decode unpacks a folder, and holds its members against their CRCs. Any error but ErrLimit has broken the verdict.
func (v *validator) decode(content core.Content, d *folder, out io.Writer) error {
	for _, c := range d.coders {
		v.output += c.cost()
		if v.output > unpack.Allowance(v.start.header.End()) {
			return unpack.ErrLimit
		}
	}
	readers := make([]*runreader.Reader, len(d.packed))
	for i, run := range d.packed {
		readers[i] = runreader.New(content, run)
	}
	err := runreader.Guard(readers, func() error {
		output, err := d.open(d.main, readers)
		if err != nil {
			return err
		}
		return v.checkMembers(d, output, out)
	})
	reach := max(readers[len(readers)-1].At(), v.Confirmed)
	lacksCRC := func(m member) bool { return !m.defined && m.size > 0 }
	switch {
	case errors.Is(err, unpack.ErrLimit):
	case errors.Is(err, errCRC):
		v.Fail(reach, err.Error())
	case err != nil:
		v.Fail(reach, "packed data does not decode")
	case slices.ContainsFunc(d.members, lacksCRC) || len(d.members) == 0 && d.size() > 0:
		v.Doubt = "some data has no CRC"
	case slices.ContainsFunc(readers, func(r *runreader.Reader) bool { return r.Left() > threshold.SevenZipUnreadBytes }):
		v.Doubt = "a packed stream goes on after its last member"
	}
	return err
}

func (v *validator) checkMembers(d *folder, output io.Reader, out io.Writer) error {
	const piece = 32 << 10
	buffer := make([]byte, min(d.size(), piece))
	for _, m := range d.members {
		crc := uint32(0)
		for left := m.size; left > 0; left -= piece {
			data := buffer[:min(left, piece)]
			if _, err := io.ReadFull(output, data); err != nil {
				return err
			}
			crc = crc32.Update(crc, crc32.IEEETable, data)
			if _, err := out.Write(data); err != nil {
				return err
			}
		}
		if m.defined && crc != m.crc {
			return errCRC
		}
	}
	v.Score += checkBits
	return nil
}

// open returns the output of one of the folder's coders.
func (d *folder) open(index int, packed []*runreader.Reader) (io.Reader, error) {
	c := d.coders[index]
	if c.inputs != max(methodInputs[c.method], 1) {
		return nil, errMalformed
	}
	inputs := make([]io.Reader, c.inputs)
	for i := range inputs {
		source := d.sources[c.firstInput+i]
		if source == fromPacked {
			inputs[i] = packed[slices.Index(d.packedInputs, c.firstInput+i)]
			continue
		}
		input, err := d.open(source, packed)
		if err != nil {
			return nil, err
		}
		inputs[i] = input
	}
	output, err := methods[c.method](c, inputs)
	return io.LimitReader(output, c.size), err
}

const (
	methodLZMA  = "\x03\x01\x01"
	methodLZMA2 = "\x21"
	methodPPMd  = "\x03\x04\x01"
	methodBCJ2  = "\x03\x03\x01\x1b"
	methodAES   = "\x06\xf1\x07\x01"
)

// method opens the output of a coder.
type method func(c coder, inputs []io.Reader) (io.Reader, error)

var methods = map[string]method{
	"\x00":             func(_ coder, in []io.Reader) (io.Reader, error) { return in[0], nil },
	"\x04\x01\x08":     func(_ coder, in []io.Reader) (io.Reader, error) { return flate.NewReader(in[0]), nil },
	"\x04\x02\x02":     func(_ coder, in []io.Reader) (io.Reader, error) { return bzip2.NewReader(in[0]), nil },
	methodLZMA:         openLZMA,
	methodLZMA2:        openLZMA2,
	methodPPMd:         openPPMd,
	"\x03":             openDelta,
	methodBCJ2:         openBCJ2,
	"\x03\x03\x01\x03": openX86,
	"\x03\x03\x02\x05": eachWord(powerPC).open,
	"\x03\x03\x05\x01": eachWord(arm).open,
	"\x03\x03\x07\x01": converter(thumb).open,
	"\x03\x03\x08\x05": eachWord(sparc).open,
	"\x0a":             eachWord(arm64).open,
}

// methodInputs lists the methods that have several.
var methodInputs = map[string]int{methodBCJ2: 4}

// cost is what a coder counts against the allowance. PPMd is that much slower, and clears all its memory.
func (c coder) cost() int64 {
	const slowdown, setup = 16, 4 << 10
	if c.method == methodPPMd && len(c.properties) >= 5 {
		return slowdown*c.size + int64(le.Uint32(c.properties[1:]))
	}
	return c.size + setup
}

func openLZMA(c coder, in []io.Reader) (io.Reader, error) {
	if len(c.properties) < 5 {
		return nil, errMalformed
	}
	return unpack.OpenLZMA(in[0], c.properties, c.size)
}

func openLZMA2(c coder, in []io.Reader) (io.Reader, error) {
	const largestCode = 40
	if len(c.properties) != 1 || c.properties[0] > largestCode {
		return nil, errMalformed
	}
	code := c.properties[0]
	window, err := unpack.Window(int64(2|code&1)<<(code/2+11), c.size)
	if err != nil {
		return nil, err
	}
	return lzma.Reader2Config{DictCap: window}.NewReader2(in[0])
}

func openPPMd(c coder, in []io.Reader) (io.Reader, error) {
	if len(c.properties) < 5 {
		return nil, errMalformed
	}
	memory := le.Uint32(c.properties[1:])
	if memory > unpack.MaxWindow {
		return nil, unpack.ErrLimit
	}
	r, err := ppmd.NewH7zReader(in[0], int(c.properties[0]), int(memory), int(c.size))
	return &r, err
}
