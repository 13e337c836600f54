package jpeg

import (
	"strings"

	"sherd/core"
)

// progress is how far a check has come, and what it has found.
type progress struct {
	status    core.Status
	offset    int64 // of the next byte to read; once the check is over, where it ended or broke
	confirmed int64
	score     float64
	reason    string
	remarks   remarks
}

// refuse breaks off the check: foreign data starts at or before offset. It returns false, for "do not go on".
func (p *progress) refuse(offset int64, reason string) bool {
	p.status, p.offset, p.reason = core.Broken, offset, reason
	return false
}

func (p *progress) confirm(offset int64, score float64) {
	p.confirmed = offset
	p.score += score
}

// remarks is a set of findings that do not break a file.
type remarks uint16

const (
	strayBytes remarks = 1 << iota
	arithmeticCoding
	losslessCoding
	videoKept
	samsungTrailerKept
	partMissing
	partElsewhere
	blankSector
	brokenThumbnail
	brokenXMP
	brokenProfile
	openEndedVideo
	brokenSamsungTrailer

	undecoded = arithmeticCoding | losslessCoding | videoKept | samsungTrailerKept
	doubtful  = partElsewhere | blankSector | brokenThumbnail | brokenXMP | brokenProfile | openEndedVideo | brokenSamsungTrailer
)

var remarkTexts = map[remarks]string{
	strayBytes:           "stray bytes before a marker",
	arithmeticCoding:     "arithmetic-coded scans are not decoded",
	losslessCoding:       "lossless scans are not decoded",
	videoKept:            "the appended video is checked by its boxes only",
	samsungTrailerKept:   "the Samsung trailer is checked by its directory only",
	partMissing:          "the metadata declares a trailing part that is not there",
	partElsewhere:        "the metadata declares a trailing part in a later sector, and it is not there",
	blankSector:          "a scan holds a sector of zeros",
	brokenThumbnail:      "the Exif thumbnail does not decode",
	brokenXMP:            "the XMP packet holds binary data",
	brokenProfile:        "the ICC profile's tags are not where its table says",
	openEndedVideo:       "nothing vouches for the end of the appended video",
	brokenSamsungTrailer: "a Samsung trailer starts after the picture, but has no directory",
}

func (r remarks) String() string {
	var texts []string
	for ; r != 0; r &= r - 1 {
		texts = append(texts, remarkTexts[r&-r])
	}
	return strings.Join(texts, "; ")
}
