package sevenzip

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/unpack"
)

// maxCoders bounds the coders of a folder, and their inputs.
const maxCoders = 64

// folder is a tree of coders that turns some packed streams into members, one after the other.
type folder struct {
	coders []coder
	// main is the coder whose output is the folder's.
	main int
	// Inputs are numbered across all coders. sources gives the coder that feeds each, or fromPacked.
	sources      []int
	packedInputs []int
	packed       []core.Run
	members      []member
}

const fromPacked = -1

type coder struct {
	method     string
	properties []byte
	// firstInput and inputs are its place in folder.sources.
	firstInput, inputs int
	size               int64 // of its output
}

type member struct {
	size int64
	digest
}

func (f *fields) folder() (d folder) {
	const idLength, isComplex, hasProperties, reserved = 0x0f, 0x10, 0x20, 0xc0
	n := f.count()
	f.require(n > 0 && n <= maxCoders)
	for len(d.coders) < n && f.err == nil {
		flags := f.byte()
		c := coder{method: string(f.bytes(int64(flags & idLength))), firstInput: len(d.sources), inputs: 1}
		if flags&isComplex != 0 {
			c.inputs = f.count()
			f.require(f.number() == 1) // outputs
		}
		if flags&hasProperties != 0 {
			c.properties = f.bytes(f.number())
		}
		if f.require(flags&reserved == 0 && c.inputs > 0 && c.firstInput+c.inputs <= maxCoders) {
			d.coders = append(d.coders, c)
			d.sources = append(d.sources, slices.Repeat([]int{fromPacked}, c.inputs)...)
		}
	}
	for i := 1; i < n && f.err == nil; i++ { // the bind pairs
		in, out := f.number(), f.number()
		if f.require(d.unbound(in) && out < int64(n) && !slices.Contains(d.sources, int(out))) {
			d.sources[in] = int(out)
		}
	}
	for slices.Contains(d.sources, d.main) {
		d.main++
	}
	for packed := len(d.sources) - (n - 1); len(d.packedInputs) < packed && f.err == nil; {
		in := int64(slices.Index(d.sources, fromPacked))
		if packed > 1 {
			in = f.number()
		}
		f.require(d.unbound(in) && !slices.Contains(d.packedInputs, int(in)))
		d.packedInputs = append(d.packedInputs, int(in))
	}
	// No output is used twice, so a cycle cannot be reached from the main coder, and shows as coders left over.
	f.require(f.err == nil && d.reached(d.main) == n)
	return d
}

// unbound reports an input that no coder feeds.
func (d *folder) unbound(in int64) bool {
	return in < int64(len(d.sources)) && d.sources[in] == fromPacked
}

func (d *folder) reached(from int) (coders int) {
	c := d.coders[from]
	for _, source := range d.sources[c.firstInput:][:c.inputs] {
		if source != fromPacked {
			coders += d.reached(source)
		}
	}
	return coders + 1
}

func (d *folder) size() int64 { return d.coders[d.main].size }

// extent is the part of the archive that holds the packed streams.
func (d *folder) extent() core.Run {
	start := d.packed[0].Offset
	return core.Run{Offset: start, Length: d.packed[len(d.packed)-1].End() - start}
}

// opaque reports that the folder cannot be decoded, and why.
func (d *folder) opaque() (kind unpack.Opaque, opaque bool) {
	for _, c := range d.coders {
		if c.method == methodAES {
			return unpack.Encrypted, true
		}
		opaque = opaque || methods[c.method] == nil
	}
	return unpack.Opaque{Note: "data that is packed by an unknown method is checked by structure only"}, opaque
}
