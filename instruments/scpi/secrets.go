package scpi

import (
	"regexp"
	"strings"
)

const hidden = "***"

// shortestPiece is the least of a secret that is recognised in an error text.
const shortestPiece = 4

// keyLike matches what may be a key that an earlier program left in the error queue.
var keyLike = regexp.MustCompile(`[0-9A-Fa-f]{16,}`)

// secrets are texts that must reach no log and no error.
type secrets []string

// mask hides each whole secret, in any letter case.
func (s secrets) mask(text string) string { return s.hide(text, false) }

// maskEcho also hides pieces, since an error text may quote a command cut short.
func (s secrets) maskEcho(text string) string {
	return keyLike.ReplaceAllString(s.hide(text, true), hidden)
}

func (s secrets) hide(text string, pieces bool) string {
	if len(s) == 0 {
		return text
	}
	upper, covered := asciiUpper(text), make([]bool, len(text))
	for _, secret := range s {
		secret = asciiUpper(secret)
		n := len(secret)
		if pieces {
			n = min(n, shortestPiece)
		}
		for i := 0; n > 0 && i+n <= len(upper); i++ {
			if strings.Contains(secret, upper[i:i+n]) {
				for j := range n {
					covered[i+j] = true
				}
			}
		}
	}
	var b strings.Builder
	for i := range len(text) {
		if !covered[i] {
			b.WriteByte(text[i])
		} else if i == 0 || !covered[i-1] {
			b.WriteString(hidden)
		}
	}
	return b.String()
}

// asciiUpper keeps every byte in its place, which strings.ToUpper does not.
func asciiUpper(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'a' <= c && c <= 'z' {
			b[i] = c - 'a' + 'A'
		}
	}
	return string(b)
}
