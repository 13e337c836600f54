// Package threshold holds the numbers by which a format's validator or strategy decides between VALIDATED and
// PROMISING, each with its reason or its measurement. Limits that a specification sets, and those that only bound
// work, stay with their code.
package threshold
