package flac

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("flac", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("flac", 1)) }

func TestSplicesAreNeverValidated(t *testing.T) { formattest.CheckSplices(t, Format()) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

// Where the second block and the frames of the ordinary sample start.
const afterStreamInfo, soundAt = 42, 42 + 17 + 4 + 0x800

func sample(seed uint64, variant int) []byte { return samples.Of("flac", seed)[variant].Data }

// withBlock returns the ordinary sample with one more block of metadata.
func withBlock(kind uint32, fields, data []byte) []byte {
	file, head := sample(1, 0), binary.BigEndian.AppendUint32(nil, kind<<24|uint32(len(fields)+len(data)))
	return slices.Concat(file[:afterStreamInfo], head, fields, data, file[afterStreamInfo:])
}

func TestMetadataIsNotValidatedWithAnotherFilesSound(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(sample(1, 0)[:1024], sample(2, 0)[1024:]), "MD5")
}

func TestAJoinInTheCommentsIsDoubted(t *testing.T) {
	if got := formattest.InPieces(Format(), sample(1, 0), 50); got.Doubt == "" {
		t.Errorf("got %+v", got)
	}
}

func TestAJoinWithoutAnMD5MustClearTheEnginesBar(t *testing.T) {
	if got := formattest.InPieces(Format(), sample(1, 2), 4096); got.Evidence != core.ByDecode {
		t.Errorf("got %+v", got)
	}
}

func TestWithoutAnMD5AJoinBetweenFramesIsDoubted(t *testing.T) {
	third := func(file []byte) int { return bytes.Index(file, []byte{0xff, 0xf8, 0x79, 0x18, 2}) }
	one, other := sample(1, 2), sample(2, 2)
	for _, shared := range []int{0, 4} {
		join := third(one) + shared
		got := formattest.InPieces(Format(), slices.Concat(one[:third(one)], other[third(other):]), join)
		if got.Status != core.Complete || got.Doubt == "" || got.Confirmed != int64(join) {
			t.Errorf("got %+v", got)
		}
	}
}

func TestLargeMetadataThatNothingChecksIsDoubted(t *testing.T) {
	const applicationBlock, size = 2, 0x2000
	file, noise := sample(1, 0), formattest.Noise(1, size)
	comment := []byte{0, 0, 0, 0, 1, 0, 0, 0, 0, size >> 8, 0, 0}
	formattest.WantWhole(t, Format(), withBlock(commentBlock, comment, bytes.Repeat([]byte("la, "), size/4)), nil)
	for _, doubted := range [][]byte{
		withBlock(commentBlock, comment, noise), withBlock(applicationBlock, nil, noise),
		withBlock(pictureBlock, append(make([]byte, 30), size>>8, 0), noise),
		slices.Concat([]byte{'I', 'D', '3', 3, 0, 0, 0, 0, size >> 7, 0}, noise, file),
	} {
		formattest.WantRefused(t, Format(), doubted, "not decoded")
	}
}

func TestExtent(t *testing.T) {
	file := sample(1, 0)
	third := bytes.Index(file, []byte{0xff, 0xf8, 0x79, 0x18, 2})
	for _, at := range []int{third + 1, third + 900} {
		formattest.CheckMeasures(t, Format(), file, sample(2, 0), at)
	}
	formattest.WantMeasured(t, Format(), formattest.Over(file, 47, []byte("a comment")), file)
	formattest.WantUnmeasured(t, Format(), slices.Concat(file[:third+900], formattest.Noise(1, 4096), file[third+900:]))
}

func TestAStreamWithoutATotalThatMayGoOnIsDoubted(t *testing.T) {
	file := sample(1, 2)
	second := soundAt + bytes.Index(file[soundAt:], []byte{0xff, 0xf8, 0x79, 0x18, 1})
	formattest.WantRefused(t, Format(), slices.Concat(file[:second+2], make([]byte, 512)), "no total")
}

func TestZerosDoNotMakeAFrameWithoutEnd(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(sample(1, 0)[:4096], make([]byte, 1<<20)), "malformed")
}

func TestADamagedPictureIsDoubted(t *testing.T) {
	picture := samples.Of("png", 1)[0].Data
	fields := binary.BigEndian.AppendUint32(make([]byte, 28), uint32(len(picture)))
	formattest.WantWhole(t, Format(), withBlock(pictureBlock, fields, picture), nil)
	clear(picture[512:1024])
	formattest.WantRefused(t, Format(), withBlock(pictureBlock, fields, picture), "picture")
}

func TestATagOfAnotherFormatIsNotPromising(t *testing.T) {
	for _, file := range samples.Of("mp3", 1) {
		if got := conformance.Validate(Format(), file.Data); got.Promising || got.ValidatesTo >= core.SectorSize {
			t.Errorf("%s got %+v", file.Name, got)
		}
	}
}

func TestPiecesAreReassembled(t *testing.T) {
	const block = 4096
	one, other := sample(1, 0), sample(2, 0)
	a, b := formattest.Padded(one, block), formattest.Padded(other, block)
	disk := slices.Concat(a[6*block:], b[:3*block], a[:3*block], formattest.Noise(1, block), b[3*block:], a[3*block:6*block])
	formattest.WantCarved(t, Format(), disk, block, one, other)
}

func TestAFarPieceIsFoundByItsFrameNumber(t *testing.T) {
	const block = 512
	file := sample(1, 0)
	padded := formattest.Padded(file, block)
	disk := slices.Concat(formattest.Noise(1, 9*block), padded[31*block:], padded[:31*block], formattest.Noise(2, 40*block))
	formattest.WantCarved(t, Format(), disk, block, file)
}

// A join makes the validator decode the sound and check its MD5.
func TestEncoders(t *testing.T) {
	const stereo = formattest.Sound + "-f lavfi -i sine=d=1.2:r=48000 -filter_complex amerge "
	for _, arguments := range []string{
		stereo + "-sample_fmt s16 -ch_mode mid_side", stereo + "-ch_mode left_side -lpc_type fixed -frame_size 777",
		stereo + "-ch_mode right_side -compression_level 12", formattest.Sound + "-ac 6 -ar 37800",
	} {
		file := formattest.FFmpeg(t, arguments+" -f flac")
		formattest.WantWhole(t, Format(), file, make([]byte, 512))
		if got := formattest.InPieces(Format(), file, 16384); !formattest.Validated(got) || got.Evidence != core.ByChecksum {
			t.Errorf("%s, in pieces: %+v", arguments, got)
		}
	}
	formattest.WantWhole(t, Format(), formattest.FFmpeg(t, formattest.Sound+"-f flac -"), make([]byte, 512))
}

func TestSoundBeyond4GiB(t *testing.T) {
	file, filler := sample(1, 0), append([]byte{paddingBlock, 0x10, 0, 0}, make([]byte, 1<<20)...)
	long := formattest.Looped{Head: file[:afterStreamInfo], Body: filler, Times: 4200, Tail: file[afterStreamInfo:]}
	formattest.WantStreamed(t, Format(), long)
}

// Any block reads as the rest of a frame, so a scan would follow each one.
func TestAFrameWithAnAnchorIsNotScannedFor(t *testing.T) {
	disk := core.MemoryImage(slices.Concat(sample(1, 0)[:8192], formattest.Noise(1, 8192)))
	layout := core.NewBlockvector(disk, core.Run{Length: disk.Size()})
	end := core.DeadEnd{Layout: layout, Verdict: Format().NewValidator().Feed(layout), Interrupted: func() bool { return false }}
	if got := (&strategy{Pool: sectors{}}).Propose(end); !got.NoScan || !got.NoNearby {
		t.Errorf("got %+v after %+v", got, end.Verdict)
	}
}

// sectors is a pool of which only the grid is known.
type sectors struct{ core.Pool }

func (sectors) Grid() core.Grid { return core.Grid{BlockSize: core.SectorSize, ImageSize: 1 << 20} }
