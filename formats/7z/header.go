package sevenzip

import (
	"slices"

	"sherd/core"
)

// Property IDs.
const (
	idEnd = iota
	idHeader
	idArchiveProperties
	idAdditionalStreamsInfo
	idMainStreamsInfo
	idFilesInfo
	idPackInfo
	idUnpackInfo
	idSubStreamsInfo
	idSize
	idCRC
	idFolder
	idCodersUnpackSize
	idNumUnpackStream
	idEncodedHeader = 0x17
)

// mainStreams reads a Header as far as its folders. The names and times after them need no more than the header's CRC.
func (f *fields) mainStreams(dataEnd int64) (folders []folder) {
	f.require(f.accept(idHeader))
	if f.accept(idArchiveProperties) {
		for f.byte() != idEnd {
			f.bytes(f.number())
		}
	}
	if f.accept(idAdditionalStreamsInfo) {
		f.streamsInfo(dataEnd)
	}
	if f.accept(idMainStreamsInfo) {
		folders = f.streamsInfo(dataEnd)
	}
	f.require(f.accept(idFilesInfo) || f.accept(idEnd))
	return folders
}

// streamsInfo reads folders whose packed streams lie before dataEnd.
func (f *fields) streamsInfo(dataEnd int64) (folders []folder) {
	var packed []core.Run
	if f.accept(idPackInfo) {
		packed = f.packInfo(dataEnd)
	}
	if f.accept(idUnpackInfo) {
		folders = f.unpackInfo()
	}
	for i := range folders {
		n := len(folders[i].packedInputs)
		f.require(n <= len(packed))
		if f.err != nil {
			return nil
		}
		folders[i].packed, packed = packed[:n], packed[n:]
	}
	if f.accept(idSubStreamsInfo) {
		f.subStreamsInfo(folders)
	}
	f.require(f.accept(idEnd))
	return folders
}

func (f *fields) packInfo(dataEnd int64) (packed []core.Run) {
	at, n := startHeaderEnd+f.number(), f.count()
	f.require(f.accept(idSize) || n == 0)
	for len(packed) < n && f.err == nil {
		run := core.Run{Offset: at, Length: f.number()}
		f.require(run.End() <= dataEnd)
		packed = append(packed, run)
		at = run.End()
	}
	if f.accept(idCRC) {
		f.digests(n)
	}
	f.require(f.accept(idEnd))
	return packed
}

func (f *fields) unpackInfo() (folders []folder) {
	f.require(f.accept(idFolder))
	n := f.count()
	f.require(f.byte() == 0) // External, which nothing writes
	for coders := 0; len(folders) < n && f.err == nil; {
		folders = append(folders, f.folder())
		coders += len(folders[len(folders)-1].coders)
		f.limit(int64(coders))
	}
	f.require(f.accept(idCodersUnpackSize))
	if f.err != nil {
		return nil
	}
	for i := range folders {
		for j := range folders[i].coders {
			folders[i].coders[j].size = f.number()
		}
		folders[i].members = []member{{size: folders[i].size()}}
	}
	if f.accept(idCRC) {
		for i, sum := range f.digests(n) {
			folders[i].members[0].digest = sum
		}
	}
	f.require(f.accept(idEnd))
	return folders
}

func (f *fields) subStreamsInfo(folders []folder) {
	counts, total := slices.Repeat([]int{1}, len(folders)), 0
	if f.accept(idNumUnpackStream) {
		for i := range counts {
			counts[i] = f.count()
			total += counts[i]
			f.limit(int64(total))
		}
	}
	sized := f.accept(idSize)
	var withoutCRC []*member
	for i := 0; i < len(folders) && f.err == nil; i++ {
		folder := &folders[i]
		f.require(sized || counts[i] <= 1)
		if counts[i] != 1 {
			folder.members = f.memberSizes(counts[i], folder.size())
		}
		for j := range folder.members {
			if !folder.members[j].defined {
				withoutCRC = append(withoutCRC, &folder.members[j])
			}
		}
	}
	if f.accept(idCRC) {
		for i, sum := range f.digests(len(withoutCRC)) {
			withoutCRC[i].digest = sum
		}
	}
	f.require(f.accept(idEnd))
}

// memberSizes reads all but the last, which is what is left of the folder.
func (f *fields) memberSizes(count int, left int64) (members []member) {
	for len(members) < count && f.err == nil {
		size := left
		if len(members) < count-1 {
			size = f.number()
		}
		f.require(size <= left)
		members = append(members, member{size: size})
		left -= size
	}
	return members
}
