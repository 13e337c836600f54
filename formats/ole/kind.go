package ole

import "strings"

// comSuffix ends the class identifiers that Microsoft first gave out: {xxxxxxxx-0000-0000-C000-000000000046}.
const comSuffix = "\x00\x00\x00\x00\xc0\x00\x00\x00\x00\x00\x00\x46"

var extensions = []string{"ole", "doc", "xls", "ppt", "msg", "msi", "msp", "mst", "pub", "vsd", "mpp", "wps", "qpw", "dgn", "db"}

// extensionsByClass goes by the class of the root storage.
var extensionsByClass = map[string]string{
	"\x84\x10\x0c\x00" + comSuffix:                                     "msi",
	"\x86\x10\x0c\x00" + comSuffix:                                     "msp",
	"\x82\x10\x0c\x00" + comSuffix:                                     "mst",
	"\x3a\x8f\xb7\x74\xc8\xc8\xd1\x11\xbe\x11\x00\xc0\x4f\xb6\xfa\xf1": "mpp",
}

// extensionsByName goes by the entries of the root storage, since the others hold embedded objects. The first wins.
var extensionsByName = []struct{ name, extension string }{
	{packageStream, "ole"}, // the cipher hides the kind, and the other streams are only for old readers
	{wordStream, "doc"}, {workbookStream, "xls"}, {oldWorkbookStream, "xls"}, {slidesStream, "ppt"}, {"pp40", "ppt"},
	{messageProperties, "msg"}, {visioStream, "vsd"}, {"quill", "pub"}, {"mn0", "wps"}, {"matost", "wps"},
	{"nativecontent_main", "qpw"}, {"dgn~h", "dgn"},
}

func (f *file) extension() string {
	if len(f.entries) == 0 {
		return ""
	}
	if extension, ok := extensionsByClass[f.entries[0].class]; ok {
		return extension
	}
	names, thumbnails := map[string]bool{}, 0
	for _, e := range f.entries {
		if e.parent == 0 {
			names[e.name] = true
			if isThumbnailName(e.name) {
				thumbnails++
			}
		}
	}
	for _, kind := range extensionsByName {
		if names[kind.name] {
			return kind.extension
		}
	}
	// Thumbs.db has a catalog up to Windows XP, and later only pictures.
	if names["catalog"] && thumbnails == len(names)-1 || thumbnails > 0 && thumbnails == len(names) {
		return "db"
	}
	return ""
}

// isThumbnailName knows a number, and a size with a hash such as 256_9c3f01a2b4d5e6f7.
func isThumbnailName(name string) bool {
	size, hash, _ := strings.Cut(name, "_")
	return size != "" && strings.Trim(size, "0123456789") == "" && strings.Trim(hash, "0123456789abcdef") == ""
}
