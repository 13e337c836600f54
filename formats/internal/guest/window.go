package guest

import "sherd/core"

// Window is a stretch of a host's content, as content of its own. All of the stretch is there.
type Window struct {
	Host core.Content
	core.Run
	// Final says that the guest's file gets no more bytes.
	Final bool
}

// Part returns as much of a stretch as the host's content holds. It has ended once the stretch is all there.
func Part(host core.Content, stretch core.Run) Window {
	final := host.Len() >= stretch.End()
	stretch.Length = max(min(stretch.Length, host.Len()-stretch.Offset), 0)
	return Window{host, stretch, final}
}

// Bytes returns data as the content of a whole file.
func Bytes(data []byte) core.Content {
	content := core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))})
	content.End()
	return content
}

// Len implements core.Content.
func (w Window) Len() int64 { return w.Length }

// Ended implements core.Content.
func (w Window) Ended() bool { return w.Final }

// Span implements core.Content.
func (w Window) Span(offset int64) []byte {
	if offset < 0 || offset >= w.Length {
		return nil
	}
	span := w.Host.Span(w.Offset + offset)
	return span[:min(int64(len(span)), w.Length-offset)]
}

// Bytes implements core.Content.
func (w Window) Bytes(offset int64, n int) []byte {
	if offset < 0 || int64(n) > w.Length-offset {
		return nil
	}
	return w.Host.Bytes(w.Offset+offset, n)
}

// Joins implements core.Content.
func (w Window) Joins() (joins []int64) {
	for _, at := range w.Host.Joins() {
		if at > w.Offset && at < w.End() {
			joins = append(joins, at-w.Offset)
		}
	}
	return joins
}
