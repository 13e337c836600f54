package jpeg

import "strings"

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
