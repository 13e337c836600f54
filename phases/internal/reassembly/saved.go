package reassembly

import (
	"cmp"

	"sherd/checkpoint"
	"sherd/phases/internal/search"
)

// Tables returns what the classifier and the block validators have said, for a checkpoint.
func (p *Phases) Tables() (classes, grades []*checkpoint.Table) {
	for i := range p.Options.Formats {
		if pool := p.pools[&p.Options.Formats[i]]; pool != nil {
			grades = append(grades, pool.tables...)
		}
	}
	return p.classes, grades
}

// Restore takes back what Tables has returned.
func (p *Phases) Restore(classes, grades []*checkpoint.Table) error {
	p.classes = classes
	for _, table := range classes {
		pages, err := checkpoint.ReadTable[[]search.ClassPage](table)
		if err := cmp.Or(err, p.found.Disk.RestoreClasses(pages)); err != nil {
			return err
		}
	}
	for _, table := range grades {
		part, err := checkpoint.ReadTable[search.Grades](table)
		format := p.Options.FormatNamed(part.Type)
		if err != nil || format == nil {
			return cmp.Or(err, checkpoint.ErrDamaged)
		}
		if p.pools[format] == nil {
			p.pools[format] = p.newPool(format)
		}
		pool := p.pools[format]
		pool.tables = append(pool.tables, table)
		if err := pool.Restore(part); err != nil {
			return err
		}
	}
	p.showTables()
	return nil
}
