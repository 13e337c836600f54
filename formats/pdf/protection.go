package pdf

import (
	"bytes"

	"sherd/core"
)

// sealWithin is how far into a stream encrypted data can pass for coded data.
const sealWithin = 128

// protection is what is known of the file's encryption (7.6). Only the trailer declares it, so until then it shows
// as streams that do not decode from their first bytes on.
type protection struct {
	// plain says that a stream has decoded, and sealed that one did not before any had.
	plain, sealed bool
	encrypt       value
	id            []byte
	key           *fileKey
	// blameless is how far the file had been read when its key was found.
	blameless int64
	tried     bool
}

func (p *protection) locked() bool { return p.encrypt.kind != noToken && p.key == nil }

// seal reports whether the current stream, which has just failed, may be encrypted.
func (v *validator) seal() bool {
	s := &v.stream
	if v.plain || v.sealed || v.key != nil || s.dictionary.get("/Type").is("/XRef") {
		return false
	}
	// The filter may have been given more than it needed, so the start is tried again by itself.
	start := v.bytesAt(s.start, min(v.at-s.start, sealWithin))
	if _, ok := v.newFilter(s.dictionary).write(source{}, start); ok && v.at-s.start > sealWithin {
		return false
	}
	v.sealed, v.at = true, s.start
	s.filter = v.newFilter(s.dictionary)
	return true
}

// unlock is called at the end of a revision. If the empty password opens the file, it starts over with the key.
func (v *validator) unlock(end int64) (restarted bool) {
	if v.encrypt.kind == noToken {
		if v.sealed {
			v.blemish("a stream does not decode, and the file is not encrypted", end)
		}
		return false
	}
	if v.key != nil || v.tried || v.flaw != "" {
		return false
	}
	if v.tried, v.key = true, openWithEmptyPassword(v.resolve(v.encrypt), v.id); v.key != nil {
		v.stage = startingOver
	}
	return v.key != nil
}

// resolve returns the dictionary that a reference names.
func (v *validator) resolve(reference value) value {
	for i := v.objects.len() - 1; i >= 0 && reference.reference; i-- {
		if o := v.objects.at(i); int64(o.number) == reference.integer {
			_, rest, _ := bytes.Cut(v.bytesAt(o.offset, min(v.at-o.offset, 16*core.SectorSize)), []byte("obj"))
			return parseValue(rest)
		}
	}
	return reference
}
