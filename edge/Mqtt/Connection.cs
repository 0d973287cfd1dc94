using System.Buffers;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Threading.Channels;
using Edge.Site;
using MQTTnet;
using MQTTnet.Protocol;

namespace Edge.Mqtt;

/// <summary>Takes a message, and returns whether it was of use. One that was not is counted as dropped.</summary>
internal delegate bool Handler(byte[] payload);

/// <summary>The connection to the broker. It connects and reconnects by itself, and publishing never waits.</summary>
internal sealed class Connection : IDisposable
{
    public const int MaxPayloadBytes = 1_000_000;

    private const int PlainPort = 1883, TlsPort = 8883;

    // The longest id that every broker must accept.
    private const int ClientIdLength = 23;

    // Behind a slow broker the oldest go, since they are out of date.
    private const int MaxWaitingMessages = 1000;

    // Time for the last setpoints to leave without holding up a stop, and a pause that spares a broker that is down.
    private const int LastSendMs = 300, BetweenAttemptsMs = 500;

    // A broker that refuses us will go on doing so until someone mends it.
    private const int LongestPauseMs = 30_000;

    // A dead line is noticed within seconds. Connecting gets longer, for its handshakes.
    private static readonly TimeSpan LinePatience = TimeSpan.FromSeconds(5), ConnectPatience = TimeSpan.FromSeconds(10);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly MqttClientOptionsBuilder options;
    private readonly MqttSettings settings;
    private readonly Dictionary<string, (Handler Take, Action<string>? Refuse)> handlers = [];
    private readonly Channel<MqttApplicationMessage> outbox = Channel.CreateBounded<MqttApplicationMessage>(
        new BoundedChannelOptions(MaxWaitingMessages) { FullMode = BoundedChannelFullMode.DropOldest });

    private readonly CancellationTokenSource stopping = new();
    private Task running = Task.CompletedTask;
    private volatile bool isListening;
    private long dropped, bytes;
    private int refusalPauseMs = BetweenAttemptsMs;
    private (string Topic, string Payload)? greeting;

    /// <exception cref="Hardware.Files.InputException">The credentials or the certificate cannot be read.</exception>
    public Connection(MqttSettings settings)
    {
        int usualPort = settings.Broker.Scheme == "mqtts" ? TlsPort : PlainPort;
        this.settings = settings;
        options = new MqttClientOptionsBuilder()
            .WithTcpServer(settings.Broker.DnsSafeHost, settings.Broker.Port > 0 ? settings.Broker.Port : usualPort)
            // A broker throws a client out when another takes its id, so the id must not be one that others can guess.
            .WithClientId($"edge-{Guid.NewGuid():N}"[..ClientIdLength])
            .WithCleanStart()
            .WithKeepAlivePeriod(LinePatience)
            .WithTimeout(LinePatience)
            // The broker itself keeps from us what is far too large to be worth counting.
            .WithMaximumPacketSize(4 * MaxPayloadBytes);
        ReadSecrets();
        client.ApplicationMessageReceivedAsync += Receive;
    }

    /// <summary>Why there is no connection, or null while there is.</summary>
    public string? Trouble { get; private set; } = BrokerHealth.NotYet;

    /// <summary>Messages that were malformed, oversized, retained, late or repeated.</summary>
    public long Dropped => Interlocked.Read(ref dropped);

    public BrokerHealth Health => new(Trouble, Dropped);

    /// <summary>Payload bytes, both ways.</summary>
    public long Bytes => Interlocked.Read(ref bytes);

    /// <summary>Called each time the connection is made.</summary>
    public event Action? Connected;

    /// <summary>Subscribes to one topic. Call it before <see cref="Start"/>.</summary>
    /// <param name="refuse">Is told why a message was not handed over.</param>
    public void On(string topic, Handler take, Action<string>? refuse = null) => handlers[topic] = (take, refuse);

    public void LeaveWill(string topic, string payload) => options.WithWillTopic(topic).WithWillPayload(payload).WithWillRetain();

    /// <summary>
    /// A retained message for each time the connection is made. The broker must confirm it, which shows that we may publish.
    /// </summary>
    public void GreetWith(string topic, string payload) => greeting = (topic, payload);

    public void Start() => running = Task.Run(Run);

    /// <summary>Without a connection the message is lost, which is right: by the time there is one, it would be out of date.</summary>
    public void Publish(string topic, byte[] payload, bool retain = false)
    {
        if (isListening && outbox.Writer.TryWrite(new() { Topic = topic, PayloadSegment = payload, Retain = retain }))
            Interlocked.Add(ref bytes, payload.Length);
    }

    /// <summary>Sends what is waiting, then drops the line, so that the broker publishes our will.</summary>
    public void Dispose()
    {
        outbox.Writer.TryComplete();
        running.Wait(Trouble is null ? LastSendMs : 0);
        stopping.Cancel();
        client.Dispose();
    }

    private async Task Run()
    {
        while (!stopping.IsCancellationRequested && !outbox.Reader.Completion.IsCompleted)
        {
            using var line = CancellationTokenSource.CreateLinkedTokenSource(stopping.Token);
            Task Lost(MqttClientDisconnectedEventArgs _) => line.CancelAsync();
            try
            {
                await Connect();
                client.DisconnectedAsync += Lost;
                CancellationToken untilLost = client.IsConnected ? line.Token : new(canceled: true);
                _ = Ping(line);
                await foreach (MqttApplicationMessage message in outbox.Reader.ReadAllAsync(untilLost))
                    await client.PublishAsync(message, line.Token);
            }
            catch (Exception e)
            {
                isListening = false;
                string why = Why(e);
                Trouble = $"{settings.Broker.Authority}: {(Trouble is null ? "the connection was lost" : why)}";
                client.DisconnectedAsync -= Lost;
                while (outbox.Reader.TryRead(out _))
                    continue;
                Task disconnecting = client.TryDisconnectAsync(MqttClientDisconnectOptionsReason.DisconnectWithWillMessage);
                bool wasRefused = e is UnauthorizedAccessException;
                await line.CancelAsync();
                await Task.WhenAll(disconnecting, Task.Delay(wasRefused ? refusalPauseMs : BetweenAttemptsMs));
                refusalPauseMs = wasRefused ? Math.Min(LongestPauseMs, 2 * refusalPauseMs) : BetweenAttemptsMs;
            }
        }
    }

    private static string Why(Exception e) => e.GetBaseException() switch
    {
        OperationCanceledException => "no answer",
        AuthenticationException =>
            "its certificate is refused. Check its name against broker, its authority against ca_file, and its dates",
        var cause => cause.Message,
    };

    /// <summary>
    /// The library pings only while it sends nothing, and what we send has no answer, so a hung broker would go unnoticed.
    /// </summary>
    private async Task Ping(CancellationTokenSource line)
    {
        CancellationToken untilLost = line.Token;
        try
        {
            while (true)
            {
                await Task.Delay(LinePatience, untilLost);
                await client.PingAsync(untilLost).WaitAsync(2 * LinePatience, untilLost);
            }
        }
        catch (Exception) when (!untilLost.IsCancellationRequested)
        {
            await line.CancelAsync();
        }
    }

    private async Task Greet(CancellationToken patience)
    {
        if (greeting is not var (topic, payload))
            return;
        MqttClientPublishResult result =
            await client.PublishStringAsync(topic, payload, MqttQualityOfServiceLevel.AtLeastOnce, retain: true, patience);
        if (!result.IsSuccess)
            throw new UnauthorizedAccessException($"it refuses {topic} ({result.ReasonCode}). Check its ACL against the site's name");
    }

    /// <summary>Read for each attempt, so that a new password or authority needs no restart.</summary>
    private void ReadSecrets()
    {
        if (settings.ReadCredentials() is var (user, password))
            options.WithCredentials(user, password);
        X509Certificate2Collection? authorities = settings.ReadAuthorities();
        if (settings.Broker.Scheme == "mqtts")
            options.WithTlsOptions(builder => (authorities is null ? builder : builder.WithTrustChain(authorities)).UseTls()
                .WithRevocationMode(X509RevocationMode.NoCheck));
    }

    private async Task Connect()
    {
        ReadSecrets();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stopping.Token);
        patience.CancelAfter(ConnectPatience);
        MqttClientConnectResult result = await client.ConnectAsync(options.Build(), patience.Token);
        // This is how a broker of MQTT 3.1.1 refuses the version.
        if ((int)result.ResultCode == 1)
            throw new UnauthorizedAccessException("it does not speak MQTT 5. Use a newer broker");
        if (result.ResultCode != MqttClientConnectResultCode.Success)
            throw new UnauthorizedAccessException($"refused ({result.ResultCode}). Check credentials_file");
        var subscriptions = new MqttClientSubscribeOptionsBuilder();
        foreach (string topic in handlers.Keys)
            subscriptions.WithTopicFilter(topic, MqttQualityOfServiceLevel.AtMostOnce);
        await Greet(patience.Token);
        // Retained messages come as soon as we subscribe, and their refusals must get out.
        isListening = true;
        await client.SubscribeAsync(subscriptions.Build(), patience.Token);
        Trouble = null;
        Connected?.Invoke();
    }

    private Task Receive(MqttApplicationMessageReceivedEventArgs received)
    {
        MqttApplicationMessage message = received.ApplicationMessage;
        Interlocked.Add(ref bytes, message.Payload.Length);
        bool taken = false;
        try
        {
            if (!handlers.TryGetValue(message.Topic, out var handler))
                return Task.CompletedTask;
            if (message.Retain)
                handler.Refuse?.Invoke("it was retained, so its age is not known. Send it again.");
            else if (message.Payload.Length > MaxPayloadBytes)
                handler.Refuse?.Invoke($"larger than the limit of {MaxPayloadBytes} bytes.");
            else
                taken = handler.Take(message.Payload.ToArray());
            return Task.CompletedTask;
        }
        finally
        {
            Interlocked.Add(ref dropped, taken ? 0 : 1);
        }
    }
}
