// Package solver is the search behind a format's own reassembly. The format says where its anchors are and how to get
// past a dead end. The solver keeps the queue and the budget, follows layouts along the disk, tries hints, looks for
// rivals, and is the core.Strategy.
//
// To reassemble a format:
//
//  1. In Format.Plan, index the anchors of the pool: whatever the file places at a known offset, such as a header
//     after a declared length. Runs are whole blocks, so Disk.Phase says which of them fit.
//  2. Return New with the Rules for each candidate. Start enters the file as it lies, which is Contiguous.
//  3. Write a Step. It is given an Attempt at its dead end, goes through its Cuts, calls Follow for each run that leads
//     from a cut to an anchor, and calls Enter for those that pass a check. Add costlier steps for higher efforts.
//  4. Spend what a loop costs apart from reading, and leave it when that returns false.
//
// The other rules have defaults. The format in toy_test.go is a whole example.
package solver
