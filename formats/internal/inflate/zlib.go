package inflate

// IsZlibHeader reports that two bytes start a zlib stream (RFC 1950) that has no preset dictionary. The declared window
// is not held against the stream, because some encoders understate it.
func IsZlibHeader(header uint16) bool {
	method, window, dictionary := header>>8&15, header>>12, header&0x20
	return method == 8 && window <= 7 && dictionary == 0 && header%31 == 0
}
