// Package core holds the words that the engine and the formats share, and the API that a format implements.
//
// A format is a [Format] value. Its one required part is a [Validator]: a state machine that reads a candidate's
// [Content] as it grows and gives a [Verdict]. Format code is single-threaded, starts no goroutine and opens no file.
package core
