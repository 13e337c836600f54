package codec

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
)

// encodeUnits returns the units of an encoder's stream, and a codec that has seen none of them.
func encodeUnits(t *testing.T, arguments string) (c *Codec, units [][]byte) {
	t.Helper()
	for _, nal := range bytes.Split(formattest.FFmpeg(t, arguments), []byte(startCode))[1:] {
		units = append(units, bytes.TrimRight(nal, "\x00"))
	}
	if strings.Contains(arguments, "hevc") {
		return newHEVC(append(make([]byte, 21), 3, 0)), units
	}
	return newAVC([]byte{1, 0, 0, 0, 3, 0, 0}), units
}

// firstPicture returns a codec that knows an encoder's parameter sets, and the slices of its first picture.
func firstPicture(t *testing.T, options string) (c *Codec, units [][]byte) {
	t.Helper()
	c, all := encodeUnits(t, formattest.Film+"-frames:v 1 "+options)
	for _, nal := range all {
		c.learn(nal)
		if c.kindOf(nal) == sliceUnit {
			units = append(units, nal)
		}
	}
	return c, units
}

// checkUnit checks a sample of one unit, which is made of some parts.
func checkUnit(c *Codec, decode bool, parts ...[]byte) Sample {
	nal := slices.Concat(parts...)
	s := Sample{Data: append(binary.BigEndian.AppendUint32(nil, uint32(len(nal))), nal...), Decode: decode}
	c.Check(&s, nil)
	return s
}

const asH265 = "-c:v libx265 -x265-params log-level=0:pools=1:ctu=16:slices=2 -f hevc"

func TestASliceMayHoldTheUnitsThatEndItsStream(t *testing.T) {
	for options, ends := range map[string][2]string{"-f h264": {"\x0a", "\x0b"}, asH265: {"\x48\x01", "\x4a\x01"}} {
		c, units := firstPicture(t, options)
		for tail, sound := range map[string]bool{
			"\x00" + startCode + ends[0]:                       true,
			startCode + ends[0] + "\x00" + startCode + ends[1]: true,
			startCode + ends[0] + "more":                       false,
			startCode + "\xb3":                                 false,
		} {
			for _, decode := range []bool{false, true} {
				got := checkUnit(c, decode, units[0], []byte(tail))
				if (got.Fault == "") != sound {
					t.Errorf("%s, followed by %q: %q", options, tail, got.Fault)
				}
			}
		}
	}
}

func TestOnlyAPicturesLastSliceMayBePadded(t *testing.T) {
	for _, options := range []string{"-coder cavlc -slices 2 -f h264", asH265} {
		c, units := firstPicture(t, options)
		for i, want := range []string{"a slice gives way to zeros", ""} {
			got := checkUnit(c, true, units[i], make([]byte, core.SectorSize))
			if got.Fault != want {
				t.Errorf("%s, slice %d: %q", options, i, got.Fault)
			}
		}
	}
}

func TestAnIllegalHeaderIsAFaultEvenWithoutItsSet(t *testing.T) {
	c, units := firstPicture(t, asH265)
	const pictureSet200 = "\x80\x64\x80"
	if got := checkUnit(c, true, units[0][:2], []byte(pictureSet200), units[0][5:]); got.Fault == "" {
		t.Error("the slice passes unchecked")
	}
}

// A flipped bit in a header turns on tools that the encoder never uses, such as tiles, PCM and fields.
func TestSpoiledHeadersCostNoMoreThanTheirPictures(t *testing.T) {
	const trials, headerBytes = 600, 40
	rng := rand.New(rand.NewPCG(1, 2))
	for _, options := range []string{"-flags +ildct -f h264", "-flags +ildct -coder cavlc -pix_fmt yuv422p -f h264", asH265} {
		fresh, units := encodeUnits(t, "-f lavfi -i testsrc2=s=64x64 -frames:v 4 "+options)
		for range trials {
			c, victim := fresh, rng.IntN(len(units))
			for i, nal := range units {
				nal = slices.Clone(nal)
				for flips := 1 + rng.IntN(3); i == victim && flips > 0; flips-- {
					nal[rng.IntN(min(len(nal), headerBytes))] ^= 1 << rng.IntN(8)
				}
				got := checkUnit(c, true, nal)
				if got.Work > maxWork/64 {
					t.Fatalf("%s: a unit of %d bytes costs %d", options, len(nal), got.Work)
				}
				c = cmp.Or(got.Next, c)
			}
		}
	}
}

func TestAFewZerosMayFollowASliceWhereverASectorStarts(t *testing.T) {
	c, units := firstPicture(t, "-slices 2 -f h264")
	for zeros, sound := range map[int]bool{1: true, 15: true, 16: false} {
		for _, decode := range []bool{false, true} {
			data := checkUnit(c, false, units[0], make([]byte, zeros)).Data
			s := Sample{Data: data, Offset: int64(1<<20 - len(data) + zeros), Decode: decode}
			c.Check(&s, nil)
			if (s.Fault == "") != sound {
				t.Errorf("%d zeros, decoded %t: %q", zeros, decode, s.Fault)
			}
		}
	}
}

func TestFillerDataIsAllOnes(t *testing.T) {
	c, ones := newAVC([]byte{1, 0, 0, 0, 3, 0, 0}), bytes.Repeat([]byte{0xff}, 20)
	for tail, sound := range map[string]bool{"\x80": true, "\x80\x00": true, "\xfe\x9d\xff\x80": false, "text\x80": false} {
		if got := checkUnit(c, false, []byte{12}, ones, []byte(tail)); (got.Fault == "") != sound {
			t.Errorf("ones, followed by %q: %q", tail, got.Fault)
		}
	}
}

func TestOnlyAStretchThatCouldHideABlockIsDoubted(t *testing.T) {
	frame := func(head string, size int) []byte {
		return append([]byte(head), bytes.Repeat([]byte{0x9d}, size-len(head))...)
	}
	for name, c := range map[string]struct {
		codec *Codec
		frame []byte
		// gap is the size of the container's header before each frame.
		gap  int
		want string
	}{
		"small frames with headers between them": {Opaque, frame("", 4000), 8, ""},
		"small frames in a row":                  {Opaque, frame("", 500), 0, "5000 bytes from byte 100 on"},
		"large frames":                           {Opaque, frame("", 5000), 8, "50000 bytes from byte 108 on"},
		"frames with sync words":                 {New(".mp3", nil), frame("\xff\xfb", 1044), 0, ""},
		"frames with a two-bit marker":           {New("vp09", nil), frame("\x86", 1044), 0, "from byte 100 on"},
		"large frames with a start code":         {New("s263", nil), frame("\x00\x00\x80", 5000), 0, "50000 bytes"},
		"text":                                   {New("xml ", nil), bytes.Repeat([]byte("<a/>"), 2000), 0, ""},
	} {
		var u Unchecked
		for i := range 10 {
			s := Sample{Data: c.frame, Offset: int64(100 + c.gap + i*(c.gap+len(c.frame))), Decode: true}
			u.Check(c.codec, &s, nil)
			if s.Fault != "" {
				t.Fatalf("%s: %s", name, s.Fault)
			}
		}
		if got := u.Doubt(); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: want %q, got %q", name, c.want, got)
		}
	}
}
