// Package guest lets a format, the host, check a file of another format that lies inside its own.
//
// A host names its guests once, beside its Format function, and hands them to the kit packages that need them. So no
// kit package imports a format.
package guest

import "sherd/core"

// Format makes the validators of a guest. It never changes. Using the zero value panics, so a guest that a host has
// forgotten cannot pass for a check.
type Format struct{ newValidator, newGuide func() core.Validator }

// Of returns a format in the role of a guest.
func Of(format core.Format) Format { return Format{format.NewValidator, format.NewGuide} }

// Nester is an optional part of a validator with a guest that can hold its host's format in turn, as a photo's movie can
// hold photos. As a guest it must leave that one unchecked and doubt it, or a hostile file could nest them without end.
type Nester interface {
	// BecomeGuest is called before the first Feed.
	BecomeGuest()
}

// NewValidator returns a validator, for a host that feeds it as the content grows.
func (f Format) NewValidator() core.Validator { return nested(f.newValidator()) }

// NewGuide returns the format's guide, which it must have.
func (f Format) NewGuide() core.Validator { return nested(f.newGuide()) }

// Check returns the verdict on a file that is all there.
func (f Format) Check(file core.Content) core.Verdict { return f.NewValidator().Feed(file) }

func nested(validator core.Validator) core.Validator {
	if nester, ok := validator.(Nester); ok {
		nester.BecomeGuest()
	}
	return validator
}

// Sound reports a verdict of a whole file that is in no doubt.
func Sound(verdict core.Verdict) bool { return verdict.Status == core.Complete && verdict.Doubt == "" }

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
