package threshold

// What is asked of the streams of an OLE compound file.
const (
	// OLEUncheckedBytes is the longest stretch that may go unchecked. Other formats allow less than 4 KiB, but ordinary
	// documents have longer ones, such as a preview: that limit would doubt a fifth of 689 real files that pass this one.
	OLEUncheckedBytes = 64 << 10
	// OLEStrayPadding is how soon after a stream's content other padding than zeros must start. Office writes zeros, and
	// some other writers anything. Chosen, not measured.
	OLEStrayPadding = 8
	// OLETextControls is how many control characters any piece of 8-bit text may hold. Chosen, not measured.
	OLETextControls = 2
	// OLETextBytesPerControl allows one more for so many bytes. Noise has one in ten. Chosen, not measured.
	OLETextBytesPerControl = 32
	// OLEWordControls is how many control characters without a meaning to Word a sector of its text may hold. Noise has
	// about 30. Chosen, not measured.
	OLEWordControls = 3
	// OLERepeatedPositions is how often a table of Word may repeat a position. A sector of zeros reads as 128. Chosen,
	// not measured.
	OLERepeatedPositions = 32
	// OLEUntypedRecords is how many records of type zero a workbook may have in a row. Some writers use that type of
	// BIFF2, but a sector of zeros reads as 128. Chosen, not measured.
	OLEUntypedRecords = 4
	// OLEEmptyStrings is how many empty strings a workbook may share. Excel stores no string twice, and a sector of zeros
	// reads as 170. Chosen, not measured.
	OLEEmptyStrings = 64
	// OLEJudgedCharacters is the shortest string of a workbook that must look like text. The header of the next one
	// vouches for a shorter one. Chosen, not measured.
	OLEJudgedCharacters = 32
	// OLELeftoverLinks is how many of the 32 words after a file must read as links, for them to count as an old FAT that
	// may belong to it. It is half of them. Chosen, not measured.
	OLELeftoverLinks = 16
)
