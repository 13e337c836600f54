package flac

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"unicode/utf8"

	"sherd/core"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	id3v2Mark       = "ID3"
	id3v2HeaderSize = 10
	blockHeaderSize = 4
	streamInfoSize  = 34
	seekPointSize   = 18
)

// The types of metadata block (section 8.1).
const (
	streamInfoBlock = 0
	paddingBlock    = 1
	seekTableBlock  = 3
	commentBlock    = 4
	pictureBlock    = 6
	forbiddenBlock  = 127
	// lastBlock is a flag beside the type.
	lastBlock = 0x80
)

// streamInfo is the block of section 8.2. The sizes of frames, the total and the digest are zero if unknown.
type streamInfo struct {
	largestBlock                int
	smallestFrame, largestFrame int
	rate                        int64
	channels, depth             int
	total                       int64
	digest                      [md5.Size]byte
}

func parseStreamInfo(body []byte) (info streamInfo, ok bool) {
	if len(body) != streamInfoSize {
		return info, false
	}
	r := &bitstream.Reader{Data: body}
	smallestBlock := r.Bits(16)
	info = streamInfo{
		largestBlock: r.Bits(16), smallestFrame: r.Bits(24), largestFrame: r.Bits(24), rate: r.Read(20),
		channels: r.Bits(3) + 1, depth: r.Bits(5) + 1, total: r.Read(36), digest: [md5.Size]byte(body[18:]),
	}
	return info, info.largestBlock >= max(smallestBlock, 16) && info.depth >= 4
}

// readMarker stands at the start of the file, or after an ID3v2 tag.
func (v *validator) readMarker(content core.Content) bool {
	head := content.Bytes(v.at, id3v2HeaderSize)
	switch {
	case head == nil:
		return false
	case string(head[:len(marker)]) == marker:
		tag := bytes.TrimRight(content.Bytes(0, int(v.at)), "\x00")
		v.unchecked.Add(core.Run{Length: int64(len(tag))})
		v.at, v.stage = v.at+int64(len(marker)), atStreamInfo
	case v.at == 0 && string(head[:len(id3v2Mark)]) == id3v2Mark && head[6]|head[7]|head[8]|head[9] < 0x80:
		const hasFooter = 0x10
		v.at = id3v2HeaderSize + (int64(head[6])<<21 | int64(head[7])<<14 | int64(head[8])<<7 | int64(head[9]))
		if head[5]&hasFooter != 0 {
			v.at += id3v2HeaderSize
		}
	default:
		// Most tags are those of MP3 files, which must not be taken for damaged FLAC.
		return v.Fail(min(v.at+int64(len(marker)), id3v2HeaderSize), "no FLAC marker at the start")
	}
	return true
}

func blockSize(head []byte) int64 { return int64(binary.BigEndian.Uint32(head) & 0xffffff) }

func (v *validator) readBlock(content core.Content) bool {
	head := content.Bytes(v.at, blockHeaderSize)
	if head == nil {
		return false
	}
	kind, start := head[0]&^lastBlock, v.at+blockHeaderSize
	end := start + blockSize(head)
	if kind == forbiddenBlock || (kind == streamInfoBlock) != (v.stage == atStreamInfo) {
		return v.Fail(start, "a metadata block is out of place")
	}
	body := content.Bytes(start, int(end-start))
	if body == nil {
		return false
	}
	ok, checked := true, true
	switch kind {
	case streamInfoBlock:
		v.info, ok = parseStreamInfo(body)
		v.Promising = ok
	case seekTableBlock:
		v.seekPoints, ok = body, len(body)%seekPointSize == 0
	case commentBlock:
		ok, checked = readComments(body)
	case pictureBlock:
		var intact bool
		intact, checked = checkPicture(body)
		if !intact {
			v.Suspect("a picture in the metadata is damaged")
		}
	case paddingBlock:
		if !texture.Blank(body) {
			v.Suspect("the padding holds other data")
		}
	default:
		checked = false
	}
	if !checked {
		v.unchecked.Add(core.Run{Offset: start, Length: end - start})
	}
	if !ok {
		return v.Fail(end, "a metadata block is malformed")
	}
	if kind != paddingBlock {
		v.metadataEnd = end
	}
	v.at, v.stage = end, inMetadata
	if head[0]&lastBlock != 0 {
		v.stage, v.framesStart = inFrames, end
	}
	return true
}

// readComments checks the lengths of section 8.6, and whether all long comments are UTF-8, which foreign data is not.
func readComments(body []byte) (fit, text bool) {
	const lengthSize = 4
	text = true
	skip := func() bool {
		if len(body) < lengthSize || int64(binary.LittleEndian.Uint32(body)) > int64(len(body)-lengthSize) {
			return false
		}
		comment := body[lengthSize:][:binary.LittleEndian.Uint32(body)]
		text = text && (len(comment) <= threshold.FLACTitleBytes || utf8.Valid(comment) && bytes.IndexByte(comment, 0) < 0)
		body = body[lengthSize+len(comment):]
		return true
	}
	if !skip() || len(body) < lengthSize {
		return false, false
	}
	count := binary.LittleEndian.Uint32(body)
	body = body[lengthSize:]
	for count > 0 && skip() {
		count--
	}
	return count == 0, text
}

// checkPicture checks the lengths of section 8.8, and the picture if it is of a known format.
func checkPicture(body []byte) (intact, checked bool) {
	var field []byte
	// The type comes before the media type, nothing before the description, and four numbers before the data.
	for _, before := range []int{4, 0, 16} {
		if len(body) < before+4 || int64(binary.BigEndian.Uint32(body[before:])) > int64(len(body)-before-4) {
			return false, false
		}
		size := binary.BigEndian.Uint32(body[before:])
		field, body = body[before+4:][:size], body[before+4:][size:]
	}
	for mark, format := range map[string]guest.Format{"\xff\xd8\xff": jpegGuest, "\x89PNG": pngGuest} {
		if bytes.HasPrefix(field, []byte(mark)) {
			verdict := format.Check(guest.Bytes(field))
			return verdict.Status == core.Complete, verdict.Doubt == ""
		}
	}
	return true, false
}

// checkSeekPoints holds the next frame against the points that name its first sample (section 8.5).
func (v *validator) checkSeekPoints() {
	for len(v.seekPoints) > 0 && binary.BigEndian.Uint64(v.seekPoints) <= uint64(v.samples) {
		sample, offset := binary.BigEndian.Uint64(v.seekPoints), binary.BigEndian.Uint64(v.seekPoints[8:])
		v.seekPoints = v.seekPoints[seekPointSize:]
		// An encoder that writes to a pipe leaves the offsets zero.
		if sample == uint64(v.samples) && offset != 0 && offset != uint64(v.at-v.framesStart) {
			v.Suspect("the seek table does not agree with the frames")
		}
	}
}
