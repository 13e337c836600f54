package pdf

import (
	"bytes"
	"cmp"
	"slices"
)

const (
	// maxLocks bounds the encryption dictionaries that the index tries to open, and idsPerLock the /IDs tried on each.
	maxLocks   = 1024
	idsPerLock = 64
	// maxIDs bounds those that are kept, and longestID the text of one. They usually have 16 bytes.
	maxIDs    = 1 << 18
	longestID = 256
)

// placed is a value and where it lies on the image.
type placed struct {
	at int64
	value
}

// keyFinder gathers what the key of an encrypted file is made from. With the key, a file's joins can be checked
// before the search has reached its trailer.
type keyFinder struct{ dictionaries, ids []placed }

func (f *keyFinder) addDictionary(at int64, text []byte) {
	if dictionary := parseValue(text); dictionary.has("/U") && len(f.dictionaries) < maxLocks {
		f.dictionaries = append(f.dictionaries, placed{at, dictionary})
	}
}

func (f *keyFinder) addIDs(s window) {
	for i := range s.find("/ID") {
		rest := s.data[i+len("/ID"):]
		rest, listed := bytes.CutPrefix(bytes.TrimSpace(rest[:min(len(rest), longestID)]), []byte("["))
		if !listed || len(f.ids) == maxIDs {
			continue
		}
		if id := parseValue(bytes.Clone(rest)); id.kind == hexString || id.kind == literalString {
			f.ids = append(f.ids, placed{s.from + int64(i), id})
		}
	}
}

// keys tries each dictionary with the /IDs that lie nearest to it.
func (f *keyFinder) keys() (keys []*fileKey) {
	for _, d := range f.dictionaries {
		next, _ := slices.BinarySearchFunc(f.ids, d.at, func(id placed, at int64) int { return cmp.Compare(id.at, at) })
		ids := f.ids[max(next-idsPerLock/2, 0):min(next+idsPerLock/2, len(f.ids))]
		if d.get("/R").count(0) >= 5 { // these keys do not depend on the /ID
			ids = []placed{{}}
		}
		for _, id := range ids {
			if key := openWithEmptyPassword(d.value, id.bytes()); key != nil {
				keys = append(keys, key)
				break
			}
		}
	}
	return keys
}
