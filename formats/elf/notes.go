package elf

import (
	"debug/elf"

	"sherd/formats/internal/texture"
)

// checkNoteSection passes over notes that are not loaded and not GNU's, since some tools put other things in them.
func (f *file) checkNoteSection(s *section) *flaw {
	bad := f.checkNotes(s.region, s.addralign)
	if name := f.name(s); s.flags&elf.SHF_ALLOC == 0 && name != ".note.stapsdt" && name != ".gnu.build.attributes" {
		return nil
	}
	return bad
}

// checkNotes holds that notes fill a range. Files disagree on whether an alignment of 8 applies to their fields.
func (f *file) checkNotes(x region, align uint64) *flaw {
	data := f.read(x)
	if f.notesFill(data, 4) || align == 8 && f.notesFill(data, 8) {
		return f.pass(x, 32)
	}
	return &flaw{x.end(), "a note is malformed"}
}

func (f *file) notesFill(data []byte, align int64) bool {
	const headSize = 12
	for len(data) >= headSize {
		namesz, descsz := int64(f.word(data)), int64(f.word(data[4:]))
		end := (headSize+namesz+align-1)&-align + descsz
		if end > int64(len(data))+align-1 || headSize+namesz > int64(len(data)) {
			return false
		}
		data = data[min((end+align-1)&-align, int64(len(data))):]
	}
	return texture.Blank(data)
}
