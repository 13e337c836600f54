package bmff

import (
	"cmp"
	"errors"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
)

var errTooManyChunks = errors.New("the tables list more chunks than the limit")

// chunk is a run of samples that lie together.
type chunk struct {
	offset, length int64
	codec          *codec.Codec
	// sizes holds 32 bits for each sample, stride bytes apart. Without it every sample has the common size.
	sizes  []byte
	common int64
	stride uint8
	// item marks data of a still picture, which a track may share.
	item bool
}

// newChunk leaves out the sizes if nothing could be checked with them.
func newChunk(offset, count int64, c *codec.Codec, common int64, sizes []byte, stride int) chunk {
	k := chunk{offset: offset, codec: c, common: common, sizes: sizes, stride: uint8(stride)}
	if sizes == nil {
		k.length = min(count, maxSize/max(common, 1)+1) * common
	}
	for i := int64(0); sizes != nil && i < count; i++ {
		k.length += u32(sizes[i*int64(stride):])
	}
	if !c.Checks() {
		k.sizes, k.common = nil, k.length
	}
	return k
}

// arrange puts chunks in file order, less the empty ones and the items that repeat other data.
func arrange(chunks []chunk) ([]chunk, error) {
	slices.SortStableFunc(chunks, func(a, b chunk) int { return cmp.Compare(a.offset, b.offset) })
	kept := chunks[:0]
	for _, k := range chunks {
		last := len(kept) - 1
		switch {
		case k.length == 0:
		case last < 0 || k.offset >= kept[last].offset+kept[last].length:
			kept = append(kept, k)
		case k.item:
		case kept[last].item:
			kept[last] = k
		default:
			return nil, errors.New("the tables give the same bytes to two samples")
		}
	}
	return kept, nil
}

// cursor stands at the next sample of the file.
type cursor struct {
	chunks []chunk
	// sample and passed count the samples and bytes of the first chunk that are done.
	sample, passed int64
}

type sample struct {
	offset, size int64
	codec        *codec.Codec
	// uniform says that its size tells nothing about which sample it is.
	uniform bool
}

func (s sample) end() int64 { return s.offset + s.size }

func (s sample) isChecked() bool { return s.size > 0 && s.size <= maxSample && s.codec.Checks() }

// decode checks a sample out of turn. It finds nothing in one that is not all there.
func (s sample) decode(content core.Content, guests *codec.Guests) (found codec.Sample) {
	if s.isChecked() && s.end() <= content.Len() {
		found = codec.Sample{Data: content.Bytes(s.offset, int(s.size)), Offset: s.offset, Decode: true}
		s.codec.Check(&found, guests)
	}
	return found
}

func (c *cursor) done() bool { return len(c.chunks) == 0 }

func (c *cursor) peek() sample {
	k := &c.chunks[0]
	if k.sizes == nil {
		return sample{k.offset + c.passed, k.common, k.codec, !k.item}
	}
	return sample{k.offset + c.passed, u32(k.sizes[c.sample*int64(k.stride):]), k.codec, false}
}

func (c *cursor) advance() {
	c.passed += c.peek().size
	c.sample++
	if c.passed >= c.chunks[0].length {
		*c = cursor{chunks: c.chunks[1:]}
	}
}

// end is where the last sample ends.
func (c *cursor) end() int64 {
	last := c.chunks[len(c.chunks)-1]
	return last.offset + last.length
}
