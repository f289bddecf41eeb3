// Package spelling finds the name that a user most likely meant.
package spelling

import "strings"

// longest is far above any name, and bounds the work of comparing two.
const longest = 200

// Nearest returns the name closest to word, if one is close enough to be a slip of the hand.
func Nearest(word string, names []string) (string, bool) {
	typed := fold(word)
	best, least := "", max(1, min(len(typed)/3, 4))+1
	for _, name := range names {
		known := fold(name)
		d := least
		if max(len(typed), len(known)) <= longest {
			d = distance(typed, known)
		}
		if len(typed) > 3 && (strings.HasPrefix(known, typed) || strings.HasSuffix(known, typed)) {
			d = min(d, 1) // a unit or a prefix left off
		}
		if d < least {
			best, least = name, d
		}
	}
	return best, best != ""
}

func fold(s string) string {
	return strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(s))
}

// distance counts the letters added, dropped, changed or swapped between a and b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					d[i][j] = min(d[i][j], d[i-2][j-2]+1)
				}
			}
		}
	}
	return d[len(a)][len(b)]
}
