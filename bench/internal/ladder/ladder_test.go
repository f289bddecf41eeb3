package ladder_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

var noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

func carried(protocol mcx.Protocol, summary, message string) record.Event {
	return record.Event{Time: noon, Kind: record.Carried, Traffic: &mcx.Traffic{Protocol: protocol, Inbound: true, Summary: summary, Clear: []byte(message)}}
}

const invite = "INVITE sip:server@example SIP/2.0\r\nm: <sip:ue@example>;+g.3gpp.mcptt\r\nSession-Expires: 3600\r\nExpires: 3600\r\n\r\n" +
	"m=application 4000 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_implicit_request\r\n" +
	`<info><x:session-type>chat</x:session-type><calling><uri>sip:b@example</uri></calling><request-uri><uri>sip:b@example</uri></request-uri><entry uri="sip:c@example"/></info>`

func TestFindingIsMarkedAtItsField(t *testing.T) {
	request, err := (&floor.Message{Type: floor.Request, Priority: new(uint8(7)), Indicator: new(floor.NormalCall)}).Marshal()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ field, got, want string }{
		{"INVITE Request-URI", "sip:server@example", "INVITE sip:server@example SIP/2.0"},
		{"INVITE Expires", "3600", "Expires: 3600"},
		{"INVITE Contact +g.3gpp.icsi-ref", "none", "m: <sip:ue@example>;+g.3gpp.mcptt"},
		{"INVITE SDP m=application mc_implicit_request", "one", "a=fmtp:MCPTT mc_queueing;mc_implicit_request"},
		{"INVITE mcptt-info session-type", "chat", "<x:session-type>chat</x:session-type>"},
		{"INVITE mcptt-info request-uri", "sip:b@example", "<uri>sip:b@example</uri>"},
		{"INVITE resource-lists entry@uri", "sip:c@example", `<entry uri="sip:c@example"/>`},
		{"INVITE (as a response is named) Expires", "3600", "Expires: 3600"},
		{"INVITE (as a response is named) status", "488", "INVITE sip:server@example SIP/2.0"},
		{"INVITE Resource-Priority", "none", ""},
		{"INVITE, time", "0.100 s before the PTT press", ""},
		{"Floor Request Floor Priority", "7", "Floor Priority 7"},
	} {
		var b ladder.Builder
		b.Add(carried(mcx.SIP, "INVITE sip:server@example", invite))
		b.Add(carried(mcx.FloorControl, "Floor Request", string(request))) // at the same time
		row, _ := b.Add(record.Event{Kind: record.Found, About: noon, Finding: &mcx.Finding{Field: c.field, Got: c.got}})
		got := ""
		if n := row.Marks[0].Line; n > 0 {
			got = strings.TrimSpace(row.Detail[n-1])
			if strings.HasPrefix(got, "<uri>") && !strings.Contains(row.Detail[n-2], "request-uri") {
				got += " in another element"
			}
		}
		if got != c.want || row.Text[:5] != c.field[:5] {
			t.Errorf("%s is marked in %q at %q, want %q", c.field, row.Text, got, c.want)
		}
	}
}

func TestSecretsAreMasked(t *testing.T) {
	for _, message := range []string{
		"Authorization: Bearer SECRET", "proxy-authorization: Basic SECRET", "Authorization: SECRET", "Authorization: Bearer\r\n SECRET",
		"Set-Cookie: id=SECRET", "Location: http://ue/?code=SECRET&state=1", "grant_type=x&refresh_token=SECRET", "code_verifier=SECRET",
		`{"access_token": "SECRET"}`, "X-Own: eyJhbGciOiJF.SECRET.SECRET", "a=crypto:1 AES inline:SECRET", "a=ice-pwd:SECRET",
		"<a:mcptt-access-token type=\"Normal\">\n <a:mcpttString>\nSECRET\n</a:mcpttString></a:mcptt-access-token>",
		"<mcptt-access-token><![CDATA[SECRET]]></mcptt-access-token>", "<UserDecryptKey>SECRET</UserDecryptKey>", "<mcptt-access-token>SECRET",
	} {
		var b ladder.Builder
		row, _ := b.Add(carried(mcx.HTTP, "POST /", "Before: kept\r\n"+message))
		if text := strings.Join(row.Detail, "\n"); strings.Contains(text, "SECRET") || !strings.Contains(text, "[masked]") || !strings.Contains(text, "kept") {
			t.Errorf("%q is shown as %q", message, text)
		}
	}
	for _, text := range []string{`Authorization: Digest response="0123"`, `"token_type":"Bearer"`, "the bearer with QCI 65", "code_challenge=abc"} {
		if got := ladder.Text(text); got != text {
			t.Errorf("%q is no secret, but is shown as %q", text, got)
		}
	}
}

func TestRunsAreFolded(t *testing.T) {
	var b ladder.Builder
	for range 2 {
		for range 500 {
			b.Add(carried(mcx.RTP, "RTP", "0123456789abcdef"))
			b.Add(record.Event{Kind: record.Commanded, Instrument: "cell", Exchange: &record.Exchange{Command: "STATe?", Reply: "ON"}})
		}
		b.Add(carried(mcx.SIP, "BYE", "BYE"))
	}
	b.Add(record.Event{Kind: record.Commanded, Instrument: "cell", Exchange: &record.Exchange{Command: "STATe?", Reply: "OFF"}})
	var got []string
	for _, row := range b.Rows() {
		got = append(got, fmt.Sprint(row.Count, " ", row.Text))
	}
	const want = "500 speech packets (RTP); 1 STATe?  →  ON; 999 polls; 0 BYE; 500 speech packets (RTP); 0 BYE; 1 STATe?  →  OFF"
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func FuzzMessageStaysText(f *testing.F) {
	f.Add(invite, "INVITE Expires", false)
	f.Add("<mcptt-access-token>\x1b\xff\u202e\r", "a <", false)
	f.Add("\x80\xcc\x00\x02\x00\x00\x00\x01MCPT", "", true)
	f.Fuzz(func(t *testing.T, message, field string, isFloor bool) {
		var b ladder.Builder
		b.Add(carried(map[bool]mcx.Protocol{false: mcx.SIP, true: mcx.FloorControl}[isFloor], field, message))
		row, _ := b.Add(record.Event{Kind: record.Found, About: noon, Finding: &mcx.Finding{Field: field, Got: message}})
		text := strings.Join(row.Detail, "") + row.Text + row.Marks[0].Got
		if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\t' }) || row.Marks[0].Line > len(row.Detail) {
			t.Errorf("%+v", row)
		}
	})
}
