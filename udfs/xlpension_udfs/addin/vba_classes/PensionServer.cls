' The connection to Python. It is made once, and again if Python has gone.
Option Explicit

Private Const PROTOCOL_VERSION As Long = {{VERSION}}
Private Const SERVER_MODULE As String = "{{SERVER_MODULE}}"
Private Const PAUSE_SECONDS As Long = 30
Private Const USER_INTERRUPT As Long = 18

Private Xlwings As New XlwingsLink
Private Server As Object
Private Problem As String
Private FailedAt As Date

Public Function Ask(ByVal request As String, details As Variant) As Variant
    Dim reply As Variant
    If Not Sent(request, details, reply) Then
        If Not Sent(request, details, reply) Then
            Remember "Python stopped twice while it worked."
            Err.Raise 1000, , Problem
        End If
    End If
    If reply(0) = "failed" Then Err.Raise 1000, , CStr(reply(1))
    Ask = reply
End Function

Public Function IsRunning() As Boolean
    IsRunning = Not Server Is Nothing
End Function

' For a button: whoever presses one wants another try at once.
Public Sub ForgetProblem()
    Problem = ""
End Sub

' False if Python has gone. No workbook is passed: xlwings would call back into Excel about it.
Private Function Sent(ByVal request As String, details As Variant, reply As Variant) As Boolean
    Dim code As Long, cause As String
    If Server Is Nothing Then Connect
    On Error GoTo failed
    reply = Server.CallUDF(SERVER_MODULE, "handle", Array(PROTOCOL_VERSION, request, details))
    Sent = True
    Exit Function
failed:
    code = Err.Number
    cause = Err.Description
    If Not HasGone(code) Then Err.Raise code, , cause
    Set Server = Nothing
    Xlwings.Disconnect
End Function

' VBA's own "server unavailable", and COM's: unavailable, call failed, disconnected, not connected.
Private Function HasGone(ByVal code As Long) As Boolean
    Select Case code
        Case 462, -2147023174, -2147023170, -2147417848, -2147220995
            HasGone = True
    End Select
End Function

' A start can take two minutes to fail, so the other cells are spared the same wait.
Private Sub Connect()
    If Problem <> "" Then
        If Abs(DateDiff("s", FailedAt, Now)) < PAUSE_SECONDS Then Err.Raise 1000, , Problem
    End If
    On Error GoTo failed
    Set Server = Xlwings.XLPy()
    Problem = ""
    Exit Sub
failed:
    If Err.Number = USER_INTERRUPT Then Err.Raise USER_INTERRUPT
    Remember Err.Description
    Err.Raise 1000, , Problem
End Sub

Private Sub Remember(ByVal cause As String)
    Problem = cause & " Run xlpension doctor to find the cure."
    FailedAt = Now
End Sub
