// Package threshold holds the numbers by which the engine decides between VALIDATED and PROMISING, each with its
// reason or its measurement. The weights of scores, and limits that only bound work, stay with their code.
package threshold
