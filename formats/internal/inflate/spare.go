package inflate

import "sync"

var spares = sync.Pool{New: func() any { return New() }}

// Take returns a decoder in no particular state, which is cheaper than New if others have been released.
func Take() *Decoder { return spares.Get().(*Decoder) }

// Release hands the decoder to a later Take. It must not be used again.
func (d *Decoder) Release() { spares.Put(d) }
