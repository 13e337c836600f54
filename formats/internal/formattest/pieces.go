package formattest

// Pieces pads a file to whole blocks, and cuts it before the given ones.
func Pieces(file []byte, blockSize int, cuts ...int) (pieces [][]byte) {
	file, from := Padded(file, blockSize), 0
	for _, b := range cuts {
		pieces = append(pieces, file[from:b*blockSize])
		from = b * blockSize
	}
	return append(pieces, file[from:])
}
