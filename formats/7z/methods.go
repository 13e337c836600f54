package sevenzip

import (
	"compress/bzip2"
	"compress/flate"
	"io"

	"github.com/stangelandcl/ppmd"
	"github.com/ulikunitz/xz/lzma"

	"sherd/formats/internal/unpack"
)

const (
	methodLZMA  = "\x03\x01\x01"
	methodLZMA2 = "\x21"
	methodPPMd  = "\x03\x04\x01"
	methodAES   = "\x06\xf1\x07\x01"
)

type method struct {
	open func(c coder, inputs []io.Reader) (io.Reader, error)
	// inputs is set if there are several.
	inputs int
}

var methods = map[string]method{
	"\x00":             {open: func(_ coder, in []io.Reader) (io.Reader, error) { return in[0], nil }},
	"\x04\x01\x08":     {open: func(_ coder, in []io.Reader) (io.Reader, error) { return flate.NewReader(in[0]), nil }},
	"\x04\x02\x02":     {open: func(_ coder, in []io.Reader) (io.Reader, error) { return bzip2.NewReader(in[0]), nil }},
	methodLZMA:         {open: openLZMA},
	methodLZMA2:        {open: openLZMA2},
	methodPPMd:         {open: openPPMd},
	"\x03":             {open: openDelta},
	"\x03\x03\x01\x1b": {open: openBCJ2, inputs: 4},
	"\x03\x03\x01\x03": branchFilter(func() converter { return new(x86).convert }),
	"\x03\x03\x02\x05": branchFilter(func() converter { return eachWord(powerPC) }),
	"\x03\x03\x05\x01": branchFilter(func() converter { return eachWord(arm) }),
	"\x03\x03\x07\x01": branchFilter(func() converter { return thumb }),
	"\x03\x03\x08\x05": branchFilter(func() converter { return eachWord(sparc) }),
	"\x0a":             branchFilter(func() converter { return eachWord(arm64) }),
}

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
