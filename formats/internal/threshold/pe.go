package threshold

// What is asked of a PE file that no signature covers.
const (
	// PEUncheckedBytes is the longest stretch that may go unchecked without a checksum. It is just under a usual cluster,
	// the least that a later file overwrites. Chosen, not measured.
	PEUncheckedBytes = 4<<10 - 1
	// PESlackZeros is how many bytes of the last sector after the file must be zero, as file systems leave them, unless
	// noise follows. Otherwise data may be appended. Chosen, not measured.
	PESlackZeros = 8
	// PEPointerReach is how far outside the image a relocated address may point. Compilers fold constants into addresses,
	// as in a table that is indexed from 1000. Chosen, not measured.
	PEPointerReach = 1 << 20
	// PECodeZeros is the most zeros that a function's piece of a sector may consist of: the longest operand.
	PECodeZeros = 8
	// PENops is how many nops a .NET method may have in a row. Compilers write few, and a sector of zeros reads as 512.
	// Chosen, not measured.
	PENops = 128
	// PEHeapZeros bounds the zeros in a row among names or .NET blobs, which only padding needs. Chosen, not measured.
	PEHeapZeros = 16
	// PEStringPadding bounds the padding after a block of string resources, which only aligns it. Chosen, not measured.
	PEStringPadding = 8
	// PEVersionPiece is the shortest piece of a version resource that is judged by its look. Chosen, not measured.
	PEVersionPiece = 64
	// PEVersionBytesPerControl says that such a piece has a control character in so many bytes at least. In Latin UTF-16
	// every second byte is zero, and noise has one in ten. Chosen, not measured.
	PEVersionBytesPerControl = 4
)
