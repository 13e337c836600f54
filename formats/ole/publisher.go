package ole

import "sherd/formats/internal/coverage"

// Publisher has no public specification. The layout of its text stream is that of files from versions 98 to 2010.
const quillMagic = "CHNKINK "

// checkQuill follows the pages that list the chunks of the text stream.
func checkQuill(stream coverage.Part) bool {
	const firstPage, pageHeaderSize, pageMark, chunkEntrySize, lastPage = 24, 8, 0x1f8, 24, 0xffffffff
	unread := stream.Len()
	for page := int64(firstPage); page != lastPage; page = u32(stream, page+4) {
		count := u16(stream, page+2)
		unread -= pageHeaderSize
		if u16(stream, page) != pageMark || unread < 0 {
			return false
		}
		for i := range count {
			entry := page + pageHeaderSize + i*chunkEntrySize
			start, size := u32(stream, entry+16), u32(stream, entry+20)
			unread -= chunkEntrySize + size
			if unread < 0 || u16(stream, entry) != chunkEntrySize || !stream.Holds(start, size) {
				return false
			}
			if !checkQuillChunk(string(stream.Bytes(entry+2, 4)), stream.Slice(start, size)) {
				return false
			}
		}
		stream.Vouch(page, pageHeaderSize+count*chunkEntrySize)
	}
	return true
}

// checkQuillChunk knows the text, and the three chunks that come last. Those are a header and sized lists of properties.
func checkQuillChunk(name string, chunk coverage.Part) bool {
	switch name {
	case "TEXT":
		return chunk.Inspect(unlikeShiftedUTF16)
	case "STRS":
		count := u32(chunk, 0)
		return skipSized(chunk, 16+4*count, count) == chunk.Len()
	case "PL  ":
		return skipSized(chunk, 12, u32(chunk, 0)) == chunk.Len()
	case "MCLD": // each text box has a list, and a count of more lists for its cells
		boxes := u32(chunk, 4)
		at := 8 + 4*boxes
		for ; boxes > 0 && at > 0; boxes-- {
			at = skipSized(chunk, at, 1)
			if at > 0 {
				at = skipSized(chunk, at+4, u32(chunk, at))
			}
		}
		return at == chunk.Len()
	}
	return true
}

// skipSized passes some lists that each start with their own size. It returns zero if they do not fit.
func skipSized(chunk coverage.Part, at, count int64) (end int64) {
	for range count {
		size := u32(chunk, at)
		if size < 4 || !chunk.Holds(at, size) {
			return 0
		}
		chunk.Vouch(at, 4)
		at += size
	}
	return at
}
