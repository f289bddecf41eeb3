package ladder

import (
	"strings"

	"mcxbench/mcx"
)

// compactNames are those of RFC 3261 clause 7.3.3 and its extensions.
var compactNames = map[string]string{
	"a": "accept-contact", "b": "referred-by", "c": "content-type", "f": "from", "i": "call-id", "k": "supported", "l": "content-length",
	"m": "contact", "o": "event", "r": "refer-to", "t": "to", "v": "via", "x": "session-expires",
}

// locate returns the line of a decoded message, from 1, that best fits a finding's field, and how well.
// A field is named in words, such as "INVITE SDP m=application mc_queueing", the last of which says most.
// It returns 0 rather than guess: a field that is absent has no line.
func locate(lines []string, f mcx.Finding) (line, fit int) {
	field := strings.ToLower(f.Field)
	if _, rest, found := strings.Cut(field, ") "); found { // as in "200 OK (INVITE) Contact"
		field = "response " + rest
	}
	words := strings.FieldsFunc(field, func(r rune) bool { return strings.ContainsRune(" @,", r) })
	if len(words) < 2 || len(lines) < 2 {
		return 0, 0
	}
	got, _, _ := strings.Cut(strings.ToLower(strings.TrimSuffix(Text(f.Got), "…")), ", ")
	absent := got == "none"
	last, before := words[len(words)-1], ""
	for i := 1; i < len(lines); i++ { // the first is ours
		text := strings.ToLower(lines[i])
		header, _, _ := strings.Cut(text, ":")
		if header = strings.TrimSpace(header); compactNames[header] != "" {
			header = compactNames[header]
		}
		score := 0
		switch {
		case i == 1 && (last == "path" || len(words) == 2 && (last == "request-uri" || last == "status")),
			i == 1 && words[0] == "response" && words[1] == "to":
			score = 12
		case header == words[1] && len(words) == 2:
			score = 12
		case header == words[1]:
			score = 6
		}
		if !absent && !strings.HasPrefix(strings.TrimSpace(text), "</") {
			score += fitOf(text, before, words[1:], got)
		}
		if score > fit && score >= 4 {
			line, fit = i+1, score
		}
		before = text
	}
	return line, fit
}

// fitOf scores a line by the field's words and its value. A value may be in an element below the one that is named.
func fitOf(text, before string, words []string, got string) (score int) {
	last := words[len(words)-1]
	named, valued := hasWord(text, last), hasWord(text, got)
	switch {
	case named && valued:
		score = 9
	case valued && hasWord(before, last):
		score = 8
	case named && (strings.ContainsAny(last, "-_=") || hasWord(text, "<"+last) || strings.Contains(text, ":"+last+">")):
		score = 4
	case named:
		score = 3
	case valued && len(got) >= 8:
		score = 3
	}
	for _, word := range words[:len(words)-1] {
		if score > 0 && hasWord(text, word) {
			score++
		}
	}
	return score
}

// hasWord says whether text has word, and not only as a part of a longer one.
func hasWord(text, word string) bool {
	inWord := func(i int) bool {
		return i >= 0 && i < len(text) && (text[i] >= 'a' && text[i] <= 'z' || text[i] >= '0' && text[i] <= '9' || text[i] == '-' || text[i] == '_')
	}
	for from := 0; word != ""; from++ {
		i := strings.Index(text[from:], word)
		if i < 0 {
			break
		}
		if from += i; !inWord(from-1) && !inWord(from+len(word)) {
			return true
		}
	}
	return false
}
