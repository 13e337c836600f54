package zip

import (
	"bytes"
	"strings"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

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

// notePackage reads a member that has passed its CRC, if it is one that describes a package.
func (t *traits) notePackage(content core.Content, m *member) {
	switch {
	case bytes.EqualFold(m.name, []byte(contentTypesName)):
		t.packageType = mainType(m.markup(content))
	case bytes.EqualFold(m.name, []byte(relationshipsName)):
		t.openXPS = strings.Contains(m.markup(content), openXPSSchema)
	}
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
	named, defaults := map[string]bool{}, map[string]bool{}
	for element := range strings.SplitSeq(markup, "<") {
		_, name, _ := strings.Cut(element, "application/vnd.")
		name = name[:max(strings.IndexAny(name, `+;"'`), 0)]
		if strings.Contains(element, "partname") {
			named[name] = true
		} else {
			defaults[name] = true
		}
	}
	for _, types := range []map[string]bool{named, defaults} {
		for _, main := range mainTypes {
			if types[main.name] {
				return main.extension
			}
		}
	}
	return ""
}
