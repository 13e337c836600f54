package jpeg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

// disk is an image on which pieces lie in random order, with a little noise between them.
type disk struct {
	block  int
	pieces [][]byte
}

// add cuts a file before the given blocks. Negative numbers count from its end.
func (d *disk) add(data []byte, cuts ...int) {
	blocks := divideUp(len(data), d.block)
	for _, cut := range slices.Backward(cuts) {
		at := (cut + blocks) % blocks * d.block
		d.pieces, data = append(d.pieces, data[at:]), data[:at]
	}
	d.pieces = append(d.pieces, data)
}

// addRemains adds what is left of an overwritten file.
func (d *disk) addRemains(data []byte) { d.pieces = append(d.pieces, data[d.block:]) }

func (d *disk) image() (image []byte) {
	random := rand.NewChaCha8([32]byte{})
	rand.New(random).Shuffle(len(d.pieces), func(i, j int) { d.pieces[i], d.pieces[j] = d.pieces[j], d.pieces[i] })
	for i, piece := range d.pieces {
		filler := make([]byte, -len(piece)&(d.block-1)+(1+i%2)*d.block)
		_, _ = random.Read(filler)
		image = append(append(image, piece...), filler...)
	}
	return image
}

// want requires the VALIDATED files to be exactly the given ones.
func (d *disk) want(t *testing.T, files ...[]byte) {
	t.Helper()
	formattest.WantCarved(t, Format(), d.image(), d.block, files...)
}

// wantExact cuts a file before a sector, and lays it beside the remains of a decoy. It requires the file under either
// grade, and no other to be VALIDATED.
func wantExact(t *testing.T, file []byte, cut int, decoy []byte) {
	t.Helper()
	d := disk{block: core.SectorSize}
	d.add(file, cut)
	d.addRemains(decoy)
	got := carvetest.Carve(t, d.image(), Format(), d.block)
	other := func(data []byte) bool { return !bytes.Equal(data, file) }
	exact := slices.DeleteFunc(slices.Concat(got[core.Validated], got[core.Promising]), other)
	if slices.ContainsFunc(got[core.Validated], other) || len(exact) != 1 {
		t.Error("the file is not exact, or another is VALIDATED")
	}
}

func photo(t *testing.T, seed uint64) []byte { return encode(t, picture.Landscape(seed, 400, 300), 92) }

func TestPicturesFromOneCameraAreToldApart(t *testing.T) {
	for _, block := range []int{512, 4096} {
		d, files := disk{block: block}, [][]byte{photo(t, 1), photo(t, 2), photo(t, 3)}
		for i, file := range files {
			d.add(file, (1+i)*4096/block, 5*4096/block, -2)
		}
		d.addRemains(photo(t, 4))
		d.want(t, files...)
	}
}

func TestRunIsMissingBetweenTwoAdjacentPieces(t *testing.T) {
	data, d := photo(t, 1), disk{block: 4096}
	d.pieces = [][]byte{slices.Concat(data[:2*4096], data[4*4096:]), data[2*4096 : 4*4096]}
	d.want(t, data)
}

func TestCutInTheFirstRowOfMCUs(t *testing.T) {
	strip := func(seed uint64) []byte {
		return encode(t, picture.Landscape(seed, 640, 400).SubImage(image.Rect(0, 352, 640, 400)), 95)
	}
	if got, _ := preview(guest.Bytes(strip(1)[:4*512]), 640); got.Image.RGBAAt(639, 0).A != 0 {
		t.Fatal("the cut is not in the first row")
	}
	wantExact(t, strip(1), 4, strip(2))
}

func TestCutInFlatSky(t *testing.T) {
	cloudless := func(seed uint64) []byte {
		scene := picture.Landscape(seed, 1000, 750)
		for y := range 500 {
			sky := image.NewUniform(color.RGBA{uint8(90 + y/9), uint8(140 + seed*9), 230, 255})
			draw.Draw(scene, image.Rect(0, y, 1000, y+1), sky, image.Point{}, draw.Src)
		}
		return encode(t, scene, 85)
	}
	wantExact(t, cloudless(1), 8, cloudless(2))
}

// withSegment puts a marker segment right after SOI.
func withSegment(data []byte, code marker, body []byte) []byte {
	return slices.Concat(data[:2], binary.BigEndian.AppendUint16([]byte{0xff, byte(code)}, uint16(len(body)+2)), body, data[2:])
}

// withComment adds a comment that takes size bytes in all.
func withComment(data []byte, size int) []byte {
	return withSegment(data, com, bytes.Repeat([]byte("c"), size-4))
}

// leaving adds a comment after which a picture has so many bytes in its last block.
func leaving(data []byte, rest, block int) []byte {
	return withComment(data, 4+(rest-len(data)-4)&(block-1))
}

func TestLastBlockHoldsAFewBytes(t *testing.T) {
	d := disk{block: 4096}
	var files [][]byte
	for i, left := range []int{6, 11, 40} {
		data := leaving(photo(t, uint64(i)), left, d.block)
		d.add(data, -1)
		files = append(files, data)
	}
	d.want(t, files...)
}

func TestCutsInMetadata(t *testing.T) {
	xmp := []byte("http://ns.adobe.com/xap/1.0/\x00")
	for i := range 150 {
		xmp = fmt.Appendf(xmp, "<rdf:li>keyword number %d</rdf:li>\n", i)
	}
	plain := sample("restarts")
	profile := []byte("ICC_PROFILE\x00\x02\x02")
	for i := range 6000 {
		profile = binary.BigEndian.AppendUint16(profile, uint16(i*i/600))
	}
	for name, test := range map[string]struct {
		data []byte
		cut  int
	}{
		"in the Exif thumbnail": {sample("exif-thumbnail"), 4},
		"in XMP":                {withSegment(plain, app1, xmp), 3},
		"in an ICC profile":     {withSegment(plain, app2, profile), 9},
		"before the tables":     {withComment(plain, 1022), 2},
		"inside the tables":     {withComment(plain, 1000), 2},
	} {
		t.Run(name, func(t *testing.T) { wantExact(t, test.data, test.cut, photo(t, 5)) })
	}
}

// burst returns shots of one scene, each pan pixels further on and with its own grain.
func burst(t *testing.T, shots, pan int) (files [][]byte) {
	scene := picture.Landscape(7, 440, 300)
	for i := range shots {
		shot, grain := image.NewRGBA(image.Rect(0, 0, 400, 300)), rand.New(rand.NewPCG(uint64(i), 0))
		draw.Draw(shot, shot.Rect, scene, image.Pt(pan*i, 0), draw.Src)
		for at := 0; at < len(shot.Pix); at += 4 {
			shot.Pix[at+1] = uint8(min(int(shot.Pix[at+1])+grain.IntN(3), 255))
		}
		files = append(files, encode(t, shot, 92))
	}
	return files
}

func TestBurstShotsAreNotMixed(t *testing.T) {
	d, files := disk{block: 4096}, burst(t, 5, 2)
	for _, file := range files {
		d.add(file, 2, 5)
	}
	d.want(t, files...)
}

func TestALostRunIsNeverTakenFromAnotherShot(t *testing.T) {
	for _, pan := range []int{0, 2} {
		files := burst(t, 3, pan)
		for lost := 2; lost < 7; lost += 2 {
			d := disk{block: 4096, pieces: [][]byte{files[0][:lost*4096], files[0][(lost+1)*4096:]}}
			d.addRemains(files[1])
			d.addRemains(files[2])
			d.want(t)
		}
	}
}

func TestProgressivePictureIsCutInEveryScan(t *testing.T) {
	for _, name := range []string{"progressive", "progressive-restarts"} {
		data := sample(name)
		for cut := 1; cut*512 < len(data); cut += 3 {
			t.Run(fmt.Sprint(name, cut), func(t *testing.T) { wantExact(t, data, cut, sample("grey")) })
		}
	}
}
