// Package digest takes several hashes of one stream. SHA-256 is always among them.
package digest

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"

	"sherd/core"
)

var algorithms = map[string]func() hash.Hash{"md5": md5.New, "sha1": sha1.New, "sha256": sha256.New}

// canonical lets "SHA-1" stand for "sha1".
func canonical(name string) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimSpace(name), "-", ""))
}

// Check reports the first name that is not a digest's.
func Check(names []string) error {
	for _, name := range names {
		if algorithms[canonical(name)] == nil {
			return fmt.Errorf("unknown digest %q for --hash: choose from md5, sha1, sha256", name)
		}
	}
	return nil
}

// Set is the running hashes of a stream, by name.
type Set map[string]hash.Hash

// New starts SHA-256 and the named digests, which must have passed Check.
func New(names ...string) Set {
	set := Set{"sha256": sha256.New()}
	for _, name := range names {
		set[canonical(name)] = algorithms[canonical(name)]()
	}
	return set
}

// Like starts the digests that are needed to check the given ones.
func Like(sums core.Digests) Set {
	var names []string
	for name := range sums.All() {
		names = append(names, name)
	}
	return New(names...)
}

// Write never fails.
func (s Set) Write(data []byte) (int, error) {
	for _, h := range s {
		h.Write(data)
	}
	return len(data), nil
}

// Sums returns the digests of what has been written.
func (s Set) Sums() core.Digests {
	sum := func(name string) string {
		if s[name] == nil {
			return ""
		}
		return hex.EncodeToString(s[name].Sum(nil))
	}
	return core.Digests{SHA256: sum("sha256"), MD5: sum("md5"), SHA1: sum("sha1")}
}

// State is a Set in the middle of its stream, in a form that can be stored.
type State map[string][]byte

// State returns a copy of the hashes' inner state.
func (s Set) State() State {
	state := State{}
	for name, h := range s {
		state[name], _ = h.(encoding.BinaryMarshaler).MarshalBinary() // these hashes never fail to
	}
	return state
}

// Restore goes back to a state. If it reports false, the set must not be used.
func (s Set) Restore(state State) bool {
	for name, h := range s {
		if h.(encoding.BinaryUnmarshaler).UnmarshalBinary(state[name]) != nil {
			return false
		}
	}
	return true
}
