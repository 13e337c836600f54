package zip

import (
	"bytes"
	"hash/crc32"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/inflate"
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
	for _, known := range slices.Concat(mediaTypes, mainTypes) {
		if !slices.Contains(all, known.extension) {
			all = append(all, known.extension)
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

// noteData reads a member that has passed its CRC, if it is one that describes the archive.
func (t *traits) noteData(content core.Content, m *member) {
	switch {
	case string(m.name) == "mimetype":
		t.noteMediaType(m.found)
	case bytes.EqualFold(m.name, []byte(contentTypesName)):
		t.packageType = mainType(m.markup(content))
	case bytes.EqualFold(m.name, []byte(relationshipsName)):
		t.openXPS = strings.Contains(m.markup(content), openXPSSchema)
	}
}

// noteMediaType knows one by its checked size and CRC, so the member may be stored or deflated.
func (t *traits) noteMediaType(s sums) {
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

// A package of the Open Packaging Conventions (ECMA-376, part 2) lists the content type of each of its parts, and that
// of the main part says what the package is.

const (
	contentTypesName  = "[Content_Types].xml"
	relationshipsName = "_rels/.rels"
	// maxIndex is how much is read of either. It holds the types of some thirty thousand parts.
	maxIndex = 4 << 20

	officeType = "openxmlformats-officedocument."
	// openXPSSchema is in the relationships of ECMA-388, whose content types are those of Microsoft's XPS.
	openXPSSchema = "schemas.openxps.org"
)

// mainTypes gives each type in lower case, without "application/vnd." and "+xml". They are those of ECMA-376,
// [MS-OFFMACRO2], [MS-XLSB], [MS-VSDX], XPS and 3MF. A theme comes first, since it holds a presentation too.
var mainTypes = []struct{ extension, name string }{
	{"thmx", officeType + "thememanager"},
	{"docx", officeType + "wordprocessingml.document.main"},
	{"dotx", officeType + "wordprocessingml.template.main"},
	{"docm", "ms-word.document.macroenabled.main"},
	{"dotm", "ms-word.template.macroenabledtemplate.main"},
	{"xlsx", officeType + "spreadsheetml.sheet.main"},
	{"xltx", officeType + "spreadsheetml.template.main"},
	{"xlsm", "ms-excel.sheet.macroenabled.main"},
	{"xltm", "ms-excel.template.macroenabled.main"},
	{"xlam", "ms-excel.addin.macroenabled.main"},
	{"xlsb", "ms-excel.sheet.binary.macroenabled.main"},
	{"pptx", officeType + "presentationml.presentation.main"},
	{"potx", officeType + "presentationml.template.main"},
	{"ppsx", officeType + "presentationml.slideshow.main"},
	{"pptm", "ms-powerpoint.presentation.macroenabled.main"},
	{"potm", "ms-powerpoint.template.macroenabled.main"},
	{"ppsm", "ms-powerpoint.slideshow.macroenabled.main"},
	{"ppam", "ms-powerpoint.addin.macroenabled.main"},
	{"vsdx", "ms-visio.drawing.main"},
	{"vstx", "ms-visio.template.main"},
	{"vssx", "ms-visio.stencil.main"},
	{"vsdm", "ms-visio.drawing.macroenabled.main"},
	{"vstm", "ms-visio.template.macroenabled.main"},
	{"vssm", "ms-visio.stencil.macroenabled.main"},
	{"xps", "ms-package.xps-fixeddocumentsequence"},
	{"3mf", "ms-package.3dmanufacturing-3dmodel"},
}

// markup returns the start of a member in lower case. Leaving out zeros makes UTF-16 read as ASCII.
func (m *member) markup(content core.Content) string {
	data := content.Bytes(m.dataStart, int(min(m.found.compressed, maxIndex)))
	if m.method == methodDeflated {
		packed, decoder := data, inflate.New()
		defer decoder.Release()
		data = nil
		decoder.Feed(packed, func(out []byte) bool {
			data = append(data, out...)
			return len(data) < maxIndex
		})
	}
	return strings.ToLower(strings.ReplaceAll(string(data), "\x00", ""))
}

// mainType returns the extension for a list of content types. A type that is given to one part by its name overrides
// the default for that part's extension.
func mainType(markup string) string {
	named := map[string]bool{} // false for a type that is only a default
	for element := range strings.SplitSeq(markup, "<") {
		_, name, _ := strings.Cut(element, "application/vnd.")
		name = name[:max(strings.IndexAny(name, `+;"'`), 0)]
		named[name] = named[name] || strings.Contains(element, "partname")
	}
	for _, wanted := range []bool{true, false} {
		for _, main := range mainTypes {
			if isNamed, found := named[main.name]; found && isNamed == wanted {
				return main.extension
			}
		}
	}
	return ""
}
