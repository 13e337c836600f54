package zip

import (
	"bytes"
	"hash/crc32"
	"slices"
)

// traits is what the members so far say about the kind of archive.
type traits struct {
	parts       parts
	mediaType   string // the extension that the "mimetype" member asks for
	packageType string // the one that the content types ask for
	openXPS     bool
}

// parts is a set of well-known members.
type parts uint8

const (
	packageIndex parts = 1 << iota // of the Open Packaging Conventions, ECMA-376 part 2
	wordDocument
	workbook
	presentation
	androidManifest
	androidPayload
	jarManifest
)

var partPrefixes = []struct {
	prefix string
	part   parts
}{
	{contentTypesName, packageIndex},
	{relationshipsName, packageIndex},
	{"word/document", wordDocument},
	{"xl/workbook", workbook},
	{"ppt/presentation", presentation},
	{"AndroidManifest.xml", androidManifest},
	{"classes.dex", androidPayload},
	{"resources.arsc", androidPayload},
	{"META-INF/MANIFEST.MF", jarManifest},
}

// kinds serves where the content types are lost or name nothing known. It is in order of precedence: a
// signed APK has a JAR manifest too.
var kinds = []struct {
	extension string
	needs     parts
}{
	{"docx", packageIndex | wordDocument},
	{"xlsx", packageIndex | workbook},
	{"pptx", packageIndex | presentation},
	{"apk", androidManifest | androidPayload},
	{"jar", jarManifest},
}

const openDocument = "application/vnd.oasis.opendocument."

var mediaTypes = []struct{ extension, name string }{
	{"odt", openDocument + "text"},
	{"ods", openDocument + "spreadsheet"},
	{"odp", openDocument + "presentation"},
	{"odg", openDocument + "graphics"},
	{"ott", openDocument + "text-template"},
	{"ots", openDocument + "spreadsheet-template"},
	{"otp", openDocument + "presentation-template"},
	{"otg", openDocument + "graphics-template"},
	{"odm", openDocument + "text-master"},
	{"oth", openDocument + "text-web"},
	{"odf", openDocument + "formula"},
	{"odc", openDocument + "chart"},
	{"odb", openDocument + "base"},
	{"epub", "application/epub+zip"},
}

func extensions() []string {
	all := []string{"zip"}
	for _, kind := range kinds {
		all = append(all, kind.extension)
	}
	for _, mediaType := range mediaTypes {
		all = append(all, mediaType.extension)
	}
	for _, main := range mainTypes {
		if !slices.Contains(all, main.extension) {
			all = append(all, main.extension)
		}
	}
	return append(all, "oxps")
}

func (t *traits) noteName(name []byte) {
	for _, known := range partPrefixes {
		if n := len(known.prefix); len(name) >= n && bytes.EqualFold(name[:n], []byte(known.prefix)) {
			t.parts |= known.part
		}
	}
}

// noteData knows a media type by its checked size and CRC, so the member may be stored or deflated.
func (t *traits) noteData(name []byte, s sums) {
	if string(name) != "mimetype" {
		return
	}
	for _, mediaType := range mediaTypes {
		for _, ending := range []string{"", "\n", "\r\n"} {
			if text := []byte(mediaType.name + ending); s.uncompressed == uint64(len(text)) && s.crc == crc32.ChecksumIEEE(text) {
				t.mediaType = mediaType.extension
			}
		}
	}
}

func (t *traits) extension() string {
	switch {
	case t.mediaType != "":
		return t.mediaType
	case t.packageType == "xps" && t.openXPS:
		return "oxps"
	case t.packageType != "":
		return t.packageType
	}
	for _, kind := range kinds {
		if t.parts&kind.needs == kind.needs {
			return kind.extension
		}
	}
	return ""
}
