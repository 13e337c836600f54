package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/jpeg"
)

// motionPhotos returns a photo with a video, in each of the ways that phones append one.
func motionPhotos(video []byte) []samples.Sample {
	photo := samples.Of("jpeg", 1)[0].Data
	withApp1 := func(data string) []byte {
		head := binary.BigEndian.AppendUint16([]byte("\xff\xd8\xff\xe1"), uint16(len(data)+2))
		return slices.Concat(head, []byte(data), photo[2:])
	}
	long := func(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }
	const fieldType, name = "\x00\x00\x30\x0a", "MotionPhoto_Data"
	field := fieldType + long(len(name)) + name + string(video)
	directory := "SEFH" + long(106) + long(1) + fieldType + long(len(field)) + long(len(field))
	exif := "Exif\x00\x00II*\x00" + long(8) + "\x01\x00\x0f\x01\x02\x00" + long(8) + long(26) + long(0) + "samsung\x00"
	xmp := fmt.Sprintf("http://ns.adobe.com/xap/1.0/\x00MicroVideoOffset='%d'", len(video))
	return []samples.Sample{
		{Name: "declared", Extension: "jpg", Data: slices.Concat(withApp1(xmp), video)},
		{Name: "undeclared", Extension: "jpg", Data: slices.Concat(photo, video)},
		{Name: "Samsung", Extension: "jpg", Data: append(withApp1(exif), field+directory+long(len(directory))+"SEFT"...)},
	}
}

func TestVideoOfAMotionPhotoIsChecked(t *testing.T) {
	format, video := jpeg.Format(), samples.Of("mp4", 1)[0].Data
	for _, photo := range motionPhotos(video) {
		t.Run(photo.Name, func(t *testing.T) {
			conformance.Check(t, format, []samples.Sample{photo})
			asGuest := jpeg.Format()
			asGuest.NewValidator = guest.Of(format).NewValidator
			formattest.WantRefused(t, asGuest, photo.Data, "nothing vouches for the data")
			start := bytes.Index(photo.Data, video)
			sector := (start + len(video)/2) &^ (core.SectorSize - 1)
			got := conformance.Validate(format, formattest.Over(photo.Data, sector, formattest.Noise(1, core.SectorSize)))
			whole := got.Status == core.Complete && got.ValidatesTo == int64(len(photo.Data))
			if !whole || !strings.Contains(got.Doubt, "; appended video: ") || got.Confirmed > int64(start) {
				t.Errorf("with an overwritten sector: %+v", got)
			}
		})
	}
}

func TestMotionPhotoWithRawSoundIsDoubted(t *testing.T) {
	video := formattest.FFmpeg(t, formattest.Film+formattest.Sound+"-c:v mjpeg -c:a pcm_s16le -f mov")
	for _, photo := range motionPhotos(video) {
		formattest.WantRefused(t, jpeg.Format(), photo.Data, "appended video: not all of its samples are decoded")
	}
}

func TestMotionPhotoAroundAnotherFileIsValidatedOnlyIfTheJoinIsTied(t *testing.T) {
	const block, inTables, inScan = core.SectorSize, core.SectorSize, 40 * core.SectorSize
	format, other := jpeg.Format(), formattest.Padded(samples.Of("jpeg", 2)[5].Data, block)
	for _, photo := range motionPhotos(samples.Of("mp4", 1)[0].Data) {
		grades := map[int]core.Grade{inTables: core.Promising, inScan: core.Validated}
		if photo.Name != "Samsung" { // which ends with its picture if the directory is not in its place
			grades[len(photo.Data)&^(block-1)-8*block] = core.Promising
		}
		for join, want := range grades {
			disk := slices.Concat(photo.Data[:join], other, formattest.Padded(photo.Data[join:], block))
			isPhoto := func(file []byte) bool { return bytes.Equal(file, photo.Data) }
			if !slices.ContainsFunc(carvetest.Carve(t, disk, format, block)[want], isPhoto) {
				t.Errorf("%s with a join at byte %d is not whole and %v", photo.Name, join, want)
			}
		}
	}
}
