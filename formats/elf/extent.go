package elf

import "sherd/core"

// measure implements core.Format's Extent. The headers declare the length, and a table must be found in its place at
// that end, since a file that was cut off declares the same.
func measure(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readProgram(content) {
		return 0, false
	}
	p := v.program
	l := p.readDamagedSections(content)
	if l == nil || l.end > content.Len() {
		return 0, false
	}
	length = l.end
	f := newFile(p, content, length)
	f.sectionMap = *l
	f.names = f.read(f.sectionNames().region)
	switch {
	case p.shoff == 0:
		f.checkLinkerTables()
	case p.sectionTable().end() < length && len(f.inOrder) > 0:
		f.checkSection(f.inOrder[len(f.inOrder)-1])
	}
	if !f.endIsSure(length) {
		return 0, false
	}
	v.Extension = f.extension()
	v.length = length
	v.zeros, _ = f.trailingZeros(length)
	v.readZeros(content)
	v.readSignature(content)
	return v.length, true
}

// readDamagedSections reads the section table without its damaged entries. Most must be sound, and so must the last.
func (p *program) readDamagedSections(content core.Content) *sectionMap {
	size := p.shdrSize()
	if p.sectionTable().end() > content.Len() {
		return nil
	}
	table, damaged := make([]byte, size), int64(0)
	for index := int64(1); index < p.shnum; index++ {
		entry := content.Bytes(p.shoff+index*int64(size), size)
		if p.checkSectionHeader(index, entry) != "" {
			damaged++
			if 2*damaged > index+core.SectorSize/int64(size) || index == p.shnum-1 {
				return nil
			}
			entry = make([]byte, size)
		}
		table = append(table, entry...)
	}
	l, _ := p.parseSections(table)
	return l
}
