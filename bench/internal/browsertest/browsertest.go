// Package browsertest drives headless Chromium, for the tests of the program's pages.
package browsertest

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"mcxbench/instruments/testenv"
)

// patience bounds a whole browser's life. It is far beyond what a test takes, even on a busy machine.
const patience = 5 * time.Minute

// Page is a browser with one tab. A method that fails ends the test.
type Page struct {
	// Context is for the actions of chromedp that have no method here.
	Context context.Context

	t testing.TB
}

// Start starts a browser that ends with the test.
func Start(t testing.TB) *Page {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.WindowSize(1100, 900), chromedp.StartTimeout(patience),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // root cannot have the sandbox
	)
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	ctx, endBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, endTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		endTab()
		endBrowser()
		cancel()
	})
	p := &Page{Context: ctx, t: t}
	p.Do(chromedp.EmulateViewport(1100, 900))
	return p
}

// Do runs actions in turn.
func (p *Page) Do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	Run(p, chromedp.Steps(actions...))
}

// Run returns the result of an action.
func Run[T any](p *Page, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := chromedp.Run(p.Context, action)
	if err != nil {
		p.t.Fatal(err)
	}
	return result
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	return Run(p, chromedp.Evaluate[T](expression))
}

// Open loads a page.
func (p *Page) Open(url string) {
	p.t.Helper()
	p.Do(chromedp.Navigate(url))
}

// Click waits until what a CSS selector picks can be seen, and clicks it with the mouse.
func (p *Page) Click(selector string) {
	p.t.Helper()
	// In the middle of the window no sticky heading covers it. The click is aimed once that has been painted.
	p.Do(chromedp.WaitVisible(chromedp.CSS(selector)))
	Run(p, chromedp.Evaluate[bool](query(selector)+`?.scrollIntoView({block: "center"}),
		new Promise((done) => { requestAnimationFrame(() => setTimeout(done, 0, true)); setTimeout(done, 5000, true) })`, chromedp.EvalAwaitPromise))
	p.Do(chromedp.Click(chromedp.CSS(selector)))
}

// Text waits until what a CSS selector picks can be seen, and returns its text as shown.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	p.Do(chromedp.WaitVisible(chromedp.CSS(selector)))
	return Eval[string](p, query(selector)+".innerText")
}

func query(selector string) string {
	quoted, _ := json.Marshal(selector) // a string always can be
	return "document.querySelector(" + string(quoted) + ")"
}

// Screenshot saves the window as name.png in the folder MCXBENCH_SCREENSHOTS, if that is set.
func (p *Page) Screenshot(name string) {
	p.t.Helper()
	if dir := os.Getenv("MCXBENCH_SCREENSHOTS"); dir != "" {
		if err := os.WriteFile(filepath.Join(dir, name+".png"), Run(p, chromedp.CaptureScreenshot()), 0o666); err != nil {
			p.t.Fatal(err)
		}
	}
}
