package jpeg

import (
	"cmp"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/guest"
)

var _ guest.Nester = (*validator)(nil)

// validator checks the primary picture, and then what its metadata says comes after it.
type validator struct {
	primary codestream
	trailer trailer
	// untied is the first join that nothing ties across, or 0. The verdict confirms nothing after it, but only the guide
	// makes a doubt of it: a film or a document that holds the picture may tie the join by its own tables.
	untied int64
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.primary.feed(content)
	if verdict.Status == core.Complete {
		if v.trailer.offset == 0 {
			v.trailer.begin(&v.primary)
			v.untied = v.primary.untiedJoin(content)
		}
		verdict = v.trailer.Run(content, v.trailer.step)
		v.untied = cmp.Or(v.untied, v.trailer.untied)
	} else {
		// A thumbnail is compared only with a whole picture.
		v.untied = firstIn(content.Joins(), 0, v.primary.headerEnd())
	}

	verdict.Promising = v.primary.segments >= promisingSegments || startsWithNamedSegment(content)
	verdict.Score += v.trailer.picture.Score
	for _, limit := range [...]int64{v.untied, v.trailer.unchecked} {
		if limit > 0 {
			verdict.Confirmed = min(verdict.Confirmed, limit)
		}
	}
	if v.primary.metadata.multiView && v.trailer.remarks&partMissing == 0 {
		verdict.Extension = "mpo"
	}
	return verdict
}

// Fork implements core.Validator. All else that the state points to is immutable or copied on write.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.trailer.fork()
	return &fork
}

// BecomeGuest implements guest.Nester. A large video then casts a doubt.
func (v *validator) BecomeGuest() { v.trailer.videoGuest = nil }

// startsWithNamedSegment reports an APPn segment with a name right after SOI. Exif is often longer than a fragment.
func startsWithNamedSegment(content core.Content) bool {
	head := content.Bytes(0, 11)
	if head == nil || string(head[:3]) != signature || marker(head[3]) < app0 || marker(head[3]) > app15 {
		return false
	}
	return slices.Contains([]string{"Exif\x00", "JFIF\x00", "http:", "ICC_P", "Photo", "Adobe"}, string(head[6:]))
}

// remarks is a set of findings that do not break a file.
type remarks uint32

const (
	strayBytes remarks = 1 << iota
	videoKept
	samsungTrailerKept
	partMissing
	undeclaredPart
	bytesLeftOut

	// The rest cast a doubt.
	arithmeticCoding
	partElsewhere
	blankSector
	brokenThumbnail
	brokenXMP
	brokenProfile
	openEndedVideo
	brokenSamsungTrailer
	uncheckedVideo
	uncheckedSamsungTrailer
	uncheckedPart

	doubtful  = ^(arithmeticCoding - 1)
	undecoded = arithmeticCoding | videoKept | uncheckedVideo | samsungTrailerKept | uncheckedPart
)

var remarkTexts = map[remarks]string{
	strayBytes:              "stray bytes before a marker",
	videoKept:               "the appended video is checked by its boxes only",
	samsungTrailerKept:      "the Samsung trailer is checked by its directory",
	partMissing:             "the metadata declares a trailing part that is not there",
	undeclaredPart:          "a picture or video that starts right after the end marker is kept as part of the file",
	bytesLeftOut:            "its last sector goes on with bytes that are not kept: appended data, or older data",
	arithmeticCoding:        "arithmetic-coded scans are not decoded, so nothing checks the pixels",
	partElsewhere:           "the metadata declares a trailing part in a later sector, and it is not there",
	uncheckedVideo:          "the picture decodes, but nothing vouches for the data of the appended video",
	uncheckedSamsungTrailer: "the picture decodes, but nothing vouches for the data in its large Samsung trailer",
	uncheckedPart:           "the picture decodes, but nothing checks a trailing part that its metadata declares",
	blankSector:             "a scan holds a sector of zeros",
	brokenThumbnail:         "the Exif thumbnail does not decode",
	brokenXMP:               "the XMP packet holds binary data",
	brokenProfile:           "the ICC profile's tags are not where its table says",
	openEndedVideo:          "nothing vouches for the end of the appended video",
	brokenSamsungTrailer:    "a Samsung trailer starts after the picture, but has no directory",
}

func (r remarks) String() string {
	var texts []string
	for ; r != 0; r &= r - 1 {
		texts = append(texts, remarkTexts[r&-r])
	}
	return strings.Join(texts, "; ")
}
