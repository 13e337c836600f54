package threshold

// ISO base media files: MP4, QuickTime, HEIF and CR3.
const (
	// BMFFRunBits is what the checks after a join must add up to, before the next join or the end, for that run to be
	// trusted. It is the worth of a CRC-32. Chosen, not measured.
	BMFFRunBits = 32

	// BMFFLuckyBytes is how many foreign bytes may pass for the end of a checked stretch, which earns nothing for a run
	// or a sector that holds fewer of its bytes. Chosen, not measured.
	BMFFLuckyBytes = 8

	// BMFFLastSectorBits is what the checks that reach into the last sector must earn. No later check shows a break
	// there, so with less the slack has to show the end. Chosen, not measured.
	BMFFLastSectorBits = 24

	// BMFFMetadataBytes is the size above which an unchecked box or item is payload, and keeps a file PROMISING. It is the
	// most that Exif data takes in a JPEG file.
	BMFFMetadataBytes = 64 << 10

	// BMFFStrayBoxBytes is the size under which what looks like a box of an unknown type, right after the file, raises a
	// doubt. Text and noise nearly always read as a larger size. Chosen, not measured.
	BMFFStrayBoxBytes = 1 << 20

	// BMFFOddEntries is how many of the last 32 entries of a sample table may be odd, such as an offset that does not
	// rise, before the table is said to hold foreign data. Chosen, not measured.
	BMFFOddEntries = 8

	// BMFFHugeEntry is the size or count at which an entry of a sample table is taken for foreign. Text is above it, and
	// so is nearly all noise. Chosen, not measured.
	BMFFHugeEntry = 1 << 29

	// BMFFEmptySamples is the number of empty samples in a row at which a table of sizes is said to hold a wiped
	// stretch. Chosen, not measured.
	BMFFEmptySamples = 30
)
