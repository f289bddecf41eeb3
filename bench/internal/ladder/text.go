package ladder

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// masked stands for a secret.
const masked = "[masked]"

// maxText is the most octets that are shown of one line.
const maxText = 4000

// Text makes one line fit to show to others: bearer secrets are masked, and
// control characters and invalid UTF-8 become escapes such as \x1b.
func Text(line string) string {
	line = mask(line)
	if len(line) > maxText {
		end := maxText
		for end > maxText-utf8.UTFMax && !utf8.RuneStart(line[end]) {
			end--
		}
		line = fmt.Sprintf("%s… (%d more octets)", line[:end], len(line)-end)
	}
	if !strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
		return line
	}
	var b strings.Builder
	for len(line) > 0 {
		r, size := utf8.DecodeRuneInString(line)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, line[0])
		case unicode.IsGraphic(r), r == '\t':
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		line = line[size:]
	}
	return b.String()
}

// Each pattern's first group is kept and the rest masked. It is tried only on a line that has one of its hints.
var secrets = []struct {
	hints   []string
	pattern *regexp.Regexp
}{
	{[]string{"eyj"}, regexp.MustCompile(`()eyJ[\w-]{8,}(?:\.[\w-]*)*`)}, // a JWT, or the start of one
	{[]string{"authorization"}, regexp.MustCompile(`(?i)(authorization\s*:\s*(?:bearer|basic)\s+).+`)},
	{[]string{"bearer "}, regexp.MustCompile(`(?i)(\bbearer +)[\w.~+/=-]{20,}`)},
	{[]string{"cookie"}, regexp.MustCompile(`(?i)^((?:set-)?cookie\s*:\s*).+`)},
	{[]string{"token", "secret", "verifier"}, regexp.MustCompile(`(?i)("(?:\w+_token|client_secret|code_verifier)"\s*:\s*")[^"]+`)},
	{[]string{"token", "secret", "code"}, regexp.MustCompile(`(?i)((?:^|[?&#\s])(?:\w+_token|id_token_hint|client_secret|code_verifier|code)=)[^&\s"]+`)},
	{[]string{"inline:", "ice-pwd:"}, regexp.MustCompile(`(?i)(\binline:|\bice-pwd:)\S+`)}, // RFC 4568 and RFC 8839
}

func mask(line string) string {
	lower := strings.ToLower(line)
	for _, s := range secrets {
		if slices.ContainsFunc(s.hints, func(hint string) bool { return strings.Contains(lower, hint) }) {
			line = s.pattern.ReplaceAllString(line, "${1}"+masked)
		}
	}
	if isSecretHeader(line) && !strings.Contains(line, masked) { // a credential with no scheme that we know
		name, _, _ := strings.Cut(line, ":")
		return name + ": " + masked
	}
	return line
}

// isSecretHeader says whether a line begins a header field with a credential. A digest's response is good only once.
func isSecretHeader(line string) bool {
	name, value, found := strings.Cut(line, ":")
	if !found || len(name) > 32 {
		return false
	}
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "authorization", "proxy-authorization", "cookie", "set-cookie":
		return !strings.HasPrefix(strings.ToLower(strings.TrimSpace(value)), "digest")
	}
	return false
}

// secretElements hold the access token (TS 24.379 annex F.1), and keys from the KMS (TS 33.180 annex D).
var secretElements = []string{"mcptt-access-token", "UserDecryptKey", "UserSigningKeySSK", "NewTransportKey", "NewIntegrityKey"}

var elementText = regexp.MustCompile(`>\s*(?:<!\[CDATA\[[^\]]*\]\]>|[^<\s][^<]*)`)

// maskElements masks all text inside the secret elements of a message, and keeps their structure.
func maskElements(message string) string {
	for _, name := range secretElements {
		var out strings.Builder
		for {
			before, rest, found := strings.Cut(message, name)
			if !found {
				break
			}
			out.WriteString(before + name)
			message = rest
			opening := strings.LastIndexByte(before, '<')
			tag, _, _ := strings.Cut(rest, ">")
			if opening < 0 || strings.ContainsAny(before[opening:], "/> \"") || strings.HasSuffix(tag, "/") {
				continue // not a start tag, or one with nothing in it
			}
			content, _, _ := strings.Cut(rest, "</"+before[opening+1:]+name)
			out.WriteString(elementText.ReplaceAllString(content, ">"+masked))
			message = rest[len(content):]
		}
		message = out.String() + message
	}
	return message
}
