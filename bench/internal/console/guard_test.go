package console

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// get sends a request for a path exactly as it is written, with header fields in pairs, and follows no redirect.
func (l *lab) get(path string, fields ...string) (status int, header http.Header, body string) {
	l.t.Helper()
	r := &http.Request{URL: &url.URL{Scheme: "http", Host: l.listener.Addr().String(), Opaque: path}, Header: http.Header{}, Close: true}
	for i := 0; i < len(fields); i += 2 {
		r.Header.Set(fields[i], fields[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := new(http.Transport).RoundTrip(r)
	if err != nil {
		l.t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusSwitchingProtocols {
		return response.StatusCode, response.Header, ""
	}
	data, err := io.ReadAll(response.Body)
	if err != nil {
		l.t.Fatal(err)
	}
	return response.StatusCode, response.Header, string(data)
}

func (l *lab) write(name, text string) string {
	l.t.Helper()
	path := filepath.Join(l.config.Runs, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		l.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		l.t.Fatal(err)
	}
	return path
}

func TestEveryPathWantsTheTokenOurHostAndOurOrigin(t *testing.T) {
	l := newLab(t, Config{})
	l.write("one/report.html", "a report")
	ours := l.listener.Addr().String()
	_, port, _ := strings.Cut(ours, ":")
	if l.Exposed() || !strings.HasPrefix(ours, "127.0.0.1:") {
		t.Errorf("it listens on %s, want loopback", ours)
	}
	for _, path := range []string{"/", "/console.js", "/ladder.js", "/bench", "/runs", "/runs/one/report.html", "/socket"} {
		var upgrade []string
		allowed := http.StatusOK
		if path == "/socket" {
			upgrade = []string{"Connection", "Upgrade", "Upgrade", "websocket", "Sec-WebSocket-Version", "13", "Sec-WebSocket-Key", "AAAAAAAAAAAAAAAAAAAAAA=="}
			allowed = http.StatusSwitchingProtocols
		}
		try := func(want int, prefix string, fields ...string) {
			t.Helper()
			status, _, body := l.get(prefix+path, append(fields, upgrade...)...)
			if status != want || want != allowed && strings.Contains(body, l.token) {
				t.Errorf("%s%s with %q: got %d %.60q, want %d", prefix, path, fields, status, body, want)
			}
		}
		token := "/" + l.token
		try(allowed, token)
		try(allowed, token, "Origin", "http://"+ours)
		try(allowed, token, "Host", "localhost:"+port, "Origin", "http://localhost:"+port)
		try(allowed, token, "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document")
		for _, wrong := range []string{"", token[:len(token)-1], token + "A", "/" + strings.Repeat("A", len(l.token))} {
			try(http.StatusForbidden, wrong)
		}
		for _, host := range []string{"other.example:" + port, "localhost.example:" + port, "127.0.0.2:" + port, "127.0.0.1:1", "127.0.0.1"} {
			try(http.StatusForbidden, token, "Host", host)
			try(http.StatusForbidden, token, "Host", host, "Origin", "http://"+host)
		}
		for _, origin := range []string{"http://other.example", "null", "http://127.0.0.1:1", "https://" + ours} {
			try(http.StatusForbidden, token, "Origin", origin)
		}
		try(http.StatusForbidden, token, "Sec-Fetch-Site", "same-site", "Sec-Fetch-Dest", "script")
	}
	if _, header, _ := l.get("/" + l.token); header.Get("Location") != "/"+l.token+"/" {
		t.Errorf("without its last slash the address leads to %q", header.Get("Location"))
	}
}

func TestOnlyReportsAreServed(t *testing.T) {
	l := newLab(t, Config{})
	const private = "not for the page"
	l.write("a run #1/report.html", "a report")
	l.write("a run #1/result.json", `{"format":1,"cases":[{"id":"5.9","verdict":"fail"}]}`)
	l.write("measured/report.html", "a report")
	l.write("broken/result.json", "{")
	l.write("report.html", private)
	l.write("one/5.9/report.html", private)
	l.write("one/5.9/events.jsonl", private)
	l.write("../report.html", private)
	outside := l.write("../outside/report.html", private)
	l.write("inward/notes", private)
	for link, target := range map[string]string{"linked": filepath.Dir(outside), "one/report.html": outside, "inward/report.html": "notes"} {
		if err := os.Symlink(target, filepath.Join(l.config.Runs, link)); err != nil {
			t.Fatal(err)
		}
	}
	runs := "/" + l.token + "/runs"
	status, header, body := l.get(runs + "/a%20run%20%231/report.html")
	if policy := header.Get("Content-Security-Policy"); status != http.StatusOK || body != "a report" || !strings.HasPrefix(policy, "sandbox") {
		t.Errorf("the report: got %d %q under the policy %q", status, body, policy)
	}
	for _, path := range []string{
		"/", "/one/", "/report.html", "/one/5.9/events.jsonl", "/one/5.9/report.html", "/one%2f5.9/report.html", "/a%20run%20%231/result.json",
		"/../report.html", "/%2e%2e/report.html", "/%2e/report.html", "/..%2foutside/report.html", "/one%00/report.html",
		"/linked/report.html", "/one/report.html", "/inward/report.html",
	} {
		if status, _, body := l.get(runs + path); status == http.StatusOK || strings.Contains(body, private) {
			t.Errorf("%s: got %d %q", path, status, body)
		}
	}

	var list []pastRun
	_, _, body = l.get(runs)
	if err := json.Unmarshal([]byte(body), &list); err != nil || len(list) != 3 {
		t.Fatalf("the list of runs is %s (%v), want three", body, err)
	}
	for _, run := range list {
		if sound := run.Name != "broken"; run.Report != sound || (run.Problem == "") != sound || (run.Tally["fail"] == 1) != (run.Name == "a run #1") {
			t.Errorf("the list has %+v", run)
		}
	}
}
