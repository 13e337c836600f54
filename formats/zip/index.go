package zip

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/solver"
)

// descriptor is what may be a data descriptor, and its image offset. The size is the low half of the compressed one.
type descriptor struct {
	at        int64
	crc, size uint32
}

// trait is what a block shows by itself.
type trait uint8

const (
	// listed marks a block of the pool.
	listed trait = 1 << iota
	// dense marks a block that starts as varied as compressed data.
	dense
	// patterned marks one that is less varied, as very regular data is even when compressed.
	patterned
	opensArchive
	// endsFile marks a block with an end record or with slack, after which another fragment is likely to start.
	endsFile
)

const traitPage = 1 << 12

// index is what all candidates of a pool share: a byte for each block, and an anchor for each record.
type index struct {
	solver.Disk
	traits [][]trait // in pages, which are nil where the pool has no block
	// A member's data may end at a header or a descriptor. Headers go by their own phase, and descriptors by that of the
	// first data byte.
	headers     map[int64][]int64
	descriptors map[int64][]descriptor
	records     []core.Block // those with a header or an end record
	// These move a CRC by one block.
	overBlock crc.Multiplier
	backBlock crc.Poly
}

func newIndex(pool core.Pool) *index {
	x := &index{Disk: solver.NewDisk(pool), headers: map[int64][]int64{}, descriptors: map[int64][]descriptor{}}
	x.overBlock, x.backBlock = crc.NewMultiplier(crc.Over(x.Grid.BlockSize)), crc.Over(-x.Grid.BlockSize)
	x.traits = make([][]trait, x.Grid.Blocks()/traitPage+1)
	for b := range pool.Blocks() {
		if x.traits[b/traitPage] == nil {
			x.traits[b/traitPage] = core.NewTable[trait](pool, traitPage)
		}
		x.traits[b/traitPage][b%traitPage] = x.inspect(b)
	}
	x.records = slices.Compact(x.records)
	return x
}

// inspect enters the anchors of a block, and returns its traits.
func (x *index) inspect(b core.Block) trait {
	const slackSign = 16
	block, start := x.Bytes(b), x.Grid.Start(b)
	found := listed | densityOf(block)
	if len(block)-len(bytes.TrimRight(block, "\x00")) >= slackSign {
		found |= endsFile
	}
	if bytes.HasPrefix(block, []byte(localFileHeader)) {
		found |= opensArchive
	}
	for at := 0; ; at++ {
		skip := bytes.IndexByte(block[at:], signatureOpening[0])
		if skip < 0 {
			return found
		}
		at += skip
		// A signature that the block's end cuts short may go on anywhere.
		mark := block[at:min(at+signatureLength, len(block))]
		is := func(signature string) bool { return signature[:len(mark)] == string(mark) }
		switch {
		case is(localFileHeader), is(directoryHeader):
			x.headers[int64(at)] = append(x.headers[int64(at)], start+int64(at))
			x.addDescriptors(start + int64(at))
			x.records = append(x.records, b)
		case is(endRecord), is(zip64EndRecord), is(zip64EndLocator):
			x.records = append(x.records, b)
			found |= endsFile
		}
		if is(dataDescriptor) {
			x.addDescriptor(start+int64(at), signatureLength)
		}
	}
}

// addDescriptors enters what could be a descriptor without a signature, just before a header.
func (x *index) addDescriptors(header int64) {
	for _, length := range [...]int64{narrowDescriptor, wideDescriptor} {
		at := header - length
		if at < signatureLength || string(x.Peek(at-signatureLength, signatureLength)) == dataDescriptor {
			return
		}
		x.addDescriptor(at, 0)
	}
}

func (x *index) addDescriptor(at, signature int64) {
	fields := x.Peek(at+signature, narrowDescriptor)
	if len(fields) < narrowDescriptor {
		return
	}
	if size := le.Uint32(fields[4:]); size > 0 && int64(size) < x.Grid.ImageSize {
		phase := x.Phase(at - int64(size))
		x.descriptors[phase] = append(x.descriptors[phase], descriptor{at, le.Uint32(fields), size})
	}
}

// densityOf counts the pairs of equal bytes in a sample. Compressed data has few more than noise.
func densityOf(block []byte) trait {
	const sample, noisePairs = core.SectorSize, core.SectorSize * core.SectorSize / 2 / 256
	var counts [256]int
	pairs := 0
	for _, b := range block[:min(len(block), sample)] {
		pairs += counts[b]
		counts[b]++
	}
	switch {
	case pairs < noisePairs*3/2:
		return dense
	case pairs < noisePairs*4:
		return patterned
	}
	return 0
}

// ending is a place where the data of a given member may end.
type ending struct {
	end int64 // in the file
	at  int64 // on the image
	crc uint32
}

// endings lists the headers or descriptors that fit a member.
func (s *search) endings(h *localHeader) (endings []ending) {
	if h.deferred() {
		for _, d := range s.descriptors[s.Phase(s.Header+h.dataStart)] {
			endings = append(endings, ending{h.dataStart + int64(d.size), d.at, d.crc})
		}
		return endings
	}
	end := h.dataStart + int64(h.compressed)
	for _, at := range s.headers[s.Phase(s.Header+end)] {
		endings = append(endings, ending{end, at, h.crc})
	}
	return endings
}

// edgeAt reports a sign that a block and the one before it belong to different files.
func (x *index) edgeAt(b core.Block) bool {
	before, after := x.traitsOf(b-1), x.traitsOf(b)
	return before == 0 || after == 0 || before&endsFile != 0 || after&opensArchive != 0 || (before^after)&dense != 0
}

// traitsOf returns none for a block that is blank or no longer available.
func (x *index) traitsOf(b core.Block) trait {
	if x.Available(b) && x.traits[b/traitPage] != nil {
		return x.traits[b/traitPage][b%traitPage]
	}
	return 0
}
