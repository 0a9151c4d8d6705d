package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"os"
	"strings"

	"github.com/tensorcount/tensorcount/client"
	"github.com/tensorcount/tensorcount/daemon"
)

// startDaemon stands for `tensorcount serve`.
func startDaemon() (url string, stop func()) {
	data, err := os.MkdirTemp("", "tensorcount")
	check(err)
	server, err := daemon.Listen(daemon.Config{Address: "127.0.0.1:0", Data: data, Log: slog.New(slog.DiscardHandler)})
	check(err)
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()
	return server.URL(), func() {
		cancel()
		check(errors.Join(<-stopped, os.RemoveAll(data)))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleClient_Count() {
	url, stop := startDaemon()
	defer stop()
	c := client.Client{URL: url}

	result, err := c.Count(context.Background(), client.Request{Formula: strings.NewReader("p cnf 2 1\nw 1 0.2\nw 2 0.4\n1 2 0\n")})
	check(err)
	fmt.Println(result.Rat(), result.Verified)

	_, err = c.Count(context.Background(), client.Request{Formula: strings.NewReader("p cnf 2 1\n3 0\n")})
	if problem, ok := errors.AsType[*client.Error](err); ok {
		fmt.Println(errors.Is(err, client.ErrBadInput), problem.Line)
	}
	// Output:
	// 13/25 true
	// true 2
}

func ExampleClient_Wait() {
	url, stop := startDaemon()
	defer stop()
	c, ctx := client.Client{URL: url}, context.Background()

	job, err := c.Submit(ctx, client.OpCount, client.Request{Formula: strings.NewReader("p cnf 70 1\n1 2 0\n")})
	check(err)
	job, err = c.Wait(ctx, job.ID, nil)
	check(err)
	result, err := client.ResultOf[client.Result](job)
	check(err)
	fmt.Println(job.State, result.Exact)
	// Output: done 885443715538058477568
}

func ExampleClient_Batch() {
	url, stop := startDaemon()
	defer stop()
	c, ctx := client.Client{URL: url}, context.Background()

	formula, err := c.StoreFormula(ctx, client.Request{Formula: strings.NewReader("p cnf 3 1\n1 2 3 0\n")})
	check(err)
	batch, err := c.Batch(ctx, client.Request{
		Options: client.Options{Stored: formula.ID},
		Queries: client.EncodeQueries(client.Query{Assume: []int32{-1}}, client.Query{SetWeights: map[int32]string{2: "1/8"}}),
	})
	check(err)
	for _, count := range batch.Counts {
		fmt.Println(count.Exact)
	}
	// Output:
	// 3
	// 7/2
}
