package core

import "iter"

// Digests are hashes of the same bytes, in lower-case hex. Those that were not taken are empty.
type Digests struct {
	SHA256 string `json:"sha256"`
	MD5    string `json:"md5,omitempty"`
	SHA1   string `json:"sha1,omitempty"`
}

// All yields the name and value of each digest that was taken.
func (d Digests) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for _, digest := range [...][2]string{{"md5", d.MD5}, {"sha1", d.SHA1}, {"sha256", d.SHA256}} {
			if digest[1] != "" && !yield(digest[0], digest[1]) {
				return
			}
		}
	}
}

// Digests returns the hashes that are listed for a file.
func (r *Record) Digests() Digests { return Digests{SHA256: r.SHA256, MD5: r.MD5, SHA1: r.SHA1} }
