package pdf

import (
	"bytes"

	"sherd/core"
)

// cipherShowsWithin is how far into a stream encrypted data can pass for coded data.
const cipherShowsWithin = 128

// protection is what is known of the file's encryption (7.6). Only the trailer declares it, so until then it shows
// as streams that do not decode from their first bytes on.
type protection struct {
	// plain says that a stream has decoded, and seemsEncrypted that one did not before any had.
	plain, seemsEncrypted bool
	// undecoded is the fault of that stream, should the file only seem encrypted.
	undecoded string
	encrypt   value
	id        []byte
	key       *fileKey
	// readWithoutKey is how far the file had been read when its key was found.
	readWithoutKey int64
	tried          bool
}

func (p *protection) locked() bool { return p.encrypt.kind != noToken && p.key == nil }

// supposeEncrypted reports whether the current stream, which has just failed, may be encrypted.
func (v *validator) supposeEncrypted() bool {
	s := &v.stream
	if v.plain || v.seemsEncrypted || v.key != nil || s.dictionary.get("/Type").is("/XRef") {
		return false
	}
	// The filter may have been given more than it needed, so the start is tried again by itself.
	start := v.bytesAt(s.start, min(v.at-s.start, cipherShowsWithin))
	if _, fault := v.newFilter(s.dictionary).write(source{}, start); fault == "" && v.at-s.start > cipherShowsWithin {
		return false
	}
	v.seemsEncrypted, v.undecoded = true, v.streamFault("does not decode")
	v.at = s.start
	s.filter = v.newFilter(s.dictionary)
	return true
}

// longestEncrypted bounds a stream that has neither a length nor a key yet. A font declares its own size (9.9), to which
// Flate and a cipher add little.
func (v *validator) longestEncrypted() int64 {
	const growthShare, overhead = 64, 128
	d := v.stream.dictionary
	if !v.seemsEncrypted || v.stream.length != unknown || !d.has("/Length1") || !d.get("/Filter").is("/FlateDecode") {
		return never
	}
	var size int64
	for _, key := range [...]string{"/Length1", "/Length2", "/Length3"} {
		if d.has(key) {
			size += d.get(key).count(maxUnsized)
		}
	}
	return size + size/growthShare + overhead
}

// unlock is called at the end of a revision. If the empty password opens the file, it starts over with the key.
func (v *validator) unlock(end int64) {
	switch {
	case v.encrypt.kind == noToken && v.seemsEncrypted:
		v.breakAt(end, v.undecoded+", and the file is not encrypted")
	case v.locked() && !v.tried:
		v.tried = true
		v.key = openWithEmptyPassword(v.resolve(v.encrypt), v.id)
		if v.key != nil {
			v.stage = startingOver
		}
	}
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
