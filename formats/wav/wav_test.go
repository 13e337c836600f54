package wav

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

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("wav", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("wav", 1)) }

func TestDamageIsNeverValidated(t *testing.T) {
	formattest.CheckCuts(t, Format(), samples.Of("wav", 1))
}

const headerSize = 44

func stereo(seed uint64) []byte { return samples.Of("wav", seed)[0].Data }

func TestRealEncoder(t *testing.T) {
	for _, coding := range []string{
		"pcm_u8", "pcm_s16le -ac 6", "pcm_s24le -write_bext 1", "pcm_s32le -rf64 always", "pcm_f64le", "pcm_alaw", "pcm_mulaw",
		"adpcm_ms", "adpcm_ima_wav", "mp3",
	} {
		t.Run(coding, func(t *testing.T) {
			formattest.CheckEncoded(t, Format(), formattest.FFmpeg(t, "-f lavfi -i sine=d=0.5 -f wav -c:a "+coding))
		})
	}
}

func TestAnotherRecordingIsNoContinuation(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(stereo(1)[:8192], stereo(2)[8192:]), "the sound jumps at byte 8192")
}

func TestUnknownCodingIsDoubted(t *testing.T) {
	formattest.WantRefused(t, Format(), formattest.Over(stereo(1), 20, []byte{0x31}), "nothing vouches")
}

func TestUnclosedRecordingIsKeptToItsBreak(t *testing.T) {
	file := stereo(1)[:16384]
	clear(file[4:8])
	clear(file[40:44])
	got := conformance.Validate(Format(), slices.Concat(file, formattest.Noise(1, 1<<16)))
	if got.Status != core.Broken || !got.Promising || got.ValidatesTo != int64(len(file)) {
		t.Errorf("got %+v", got)
	}
}

func TestLengthsThatDisagreeAreDoubted(t *testing.T) {
	for _, extra := range []int{-8, 6} {
		file := stereo(1)
		binary.LittleEndian.PutUint32(file[4:], uint32(len(file)-8+extra))
		formattest.WantRefused(t, Format(), append(file, make([]byte, 8)...), "RIFF chunk")
	}
}

func TestMissingPadByteIsAccepted(t *testing.T) {
	file := samples.Of("wav", 1)[1].Data
	at := bytes.LastIndex(file, []byte("LIST"))
	file = slices.Delete(file, at-1, at)
	binary.LittleEndian.PutUint32(file[4:], uint32(len(file)-8))
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
}

func TestFileInsideSilenceIsNotHidden(t *testing.T) {
	outer, inner := stereo(1), stereo(2)[:headerSize+400]
	binary.LittleEndian.PutUint32(inner[4:], uint32(len(inner)-8))
	binary.LittleEndian.PutUint32(inner[40:], uint32(len(inner)-headerSize))
	copy(outer[4096:], inner)
	formattest.WantCarved(t, Format(), formattest.Padded(outer, 512), 512, inner)
}

func TestRF64Over4GiB(t *testing.T) {
	const page, pages = 1 << 20, 4097
	head := samples.Of("wav", 1)[2].Data[:80]
	head[56] = 0x31 // a coding that is not predicted keeps the test short
	binary.LittleEndian.PutUint64(head[20:], page*pages+72)
	binary.LittleEndian.PutUint64(head[28:], page*pages)
	image := formattest.Looped{Head: head, Body: formattest.Noise(1, page), Times: pages}
	got := Format().NewValidator().Feed(core.NewBlockvector(image, core.Run{Length: image.Size()}))
	if got.Status != core.Complete || got.ValidatesTo != image.Size() {
		t.Errorf("got %+v", got)
	}
}

// withChunk returns a file that ends in a chunk whose data starts 40 bytes before a sector boundary.
func withChunk(id, data string) []byte {
	file := stereo(1)[:8192-48]
	binary.LittleEndian.PutUint32(file[40:], uint32(len(file)-headerSize))
	file = append(binary.LittleEndian.AppendUint32(append(file, id...), uint32(len(data))), data...)
	binary.LittleEndian.PutUint32(file[4:], uint32(len(file)-8))
	return file
}

func TestLastChunkMustShowItsEnd(t *testing.T) {
	const tag, frame = "ID3\x03\x00\x00\x00\x00\x00\x3c", "TIT2\x00\x00\x00\x0a\x00\x00\x00Some song"
	blank := string(make([]byte, 100))
	framed, padded := withChunk("id3 ", tag+frame+frame+frame), withChunk("id3 ", tag+frame+blank)
	for _, file := range [][]byte{framed, padded, withChunk("JUNK", blank)} {
		formattest.WantWhole(t, Format(), file, nil)
		formattest.CheckCuts(t, Format(), []samples.Sample{{Name: "tagged", Data: file}})
	}
	formattest.WantWhole(t, Format(), withChunk("smpl", blank[:36]), nil)
	formattest.WantRefused(t, Format(), withChunk("smpl", blank[:60]), "the last chunk")
}

func TestForeignADPCMBlocksAreDoubted(t *testing.T) {
	for _, coding := range []string{"adpcm_ms", "adpcm_ima_wav"} {
		file := formattest.FFmpeg(t, formattest.Sound+"-block_size 2048 -f wav -c:a "+coding)
		formattest.WantWhole(t, Format(), file, nil)
		damaged := formattest.Over(file, len(file)&^511-512, formattest.Noise(1, 1024))
		formattest.WantRefused(t, Format(), damaged, "no encoder would write")

		file = formattest.FFmpeg(t, formattest.Sound+"-f wav -c:a "+coding)
		other := formattest.FFmpeg(t, "-f lavfi -i sine=d=1.2 -f wav -c:a "+coding)[8192:][:4096]
		formattest.WantRefused(t, Format(), formattest.Over(file, 8192, other), "does not go on from the one before")
	}
}

func TestSoundTooNoisyToShowACutNeedsAChunkAfterIt(t *testing.T) {
	noise := formattest.Noise(1, 8192-48-headerSize)
	file := formattest.Over(withChunk("JUNK", "...."), headerSize, noise)
	formattest.WantWhole(t, Format(), file, nil)
	binary.LittleEndian.PutUint32(file[4:], uint32(len(noise)+headerSize-8))
	formattest.WantRefused(t, Format(), file, "too noisy")
}

func TestDamagedRecordingIsMeasured(t *testing.T) {
	for i, file := range samples.Of("wav", 1) {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, samples.Of("wav", 2)[i].Data, len(file.Data)/3)
		})
	}
}
