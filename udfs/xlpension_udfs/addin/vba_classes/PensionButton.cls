' Takes the steps of a ribbon button, and keeps Excel awake between them.
Option Explicit

Private Const USER_INTERRUPT As Long = 18

Private Busy As Boolean
' Goes up when work is stopped by a second press, which the first press finds on waking.
Private Turn As Long

Public Sub Press(ByVal action As String, ByVal bridge As PensionBridge)
    If Not Busy Then
        Work action, bridge
    ElseIf MsgBox("xlpension is still working. Stop it?", vbYesNo + vbQuestion, "xlpension") = vbYes Then
        Turn = Turn + 1
        Finish bridge.Python
    End If
End Sub

Private Sub Work(ByVal action As String, ByVal bridge As PensionBridge)
    Dim book As Workbook, source As Workbook, python As PensionServer, ownTurn As Long
    Dim reply As Variant, message As String, problem As String
    Set python = bridge.Python
    On Error GoTo failed
    Busy = True
    ownTurn = Turn
    Application.EnableCancelKey = xlErrorHandler
    Application.StatusBar = "xlpension: Starting (Esc stops)"
    python.ForgetProblem
    Set book = ActiveWorkbook
    If book Is Nothing Then
        reply = python.Ask("start", Array(action, "", "", False, Empty))
    Else
        reply = python.Ask("start", Array(action, book.Name, book.Path, book.Date1904, SheetNames(book)))
    End If
    Do While reply(0) <> "finished"
        If reply(0) = "sheet" Then
            reply = python.Ask("step", Array(bridge.PackedSheet(book.Worksheets(CStr(reply(1))))))
        Else
            If reply(0) = "save" Then
                book.SaveCopyAs CStr(reply(1))
            ElseIf reply(0) = "insert" Then
                If book.ProtectStructure Then Err.Raise 1000, , "Unprotect the workbook first (Review, Protect Workbook)."
                Set source = Workbooks.Open(CStr(reply(1)))
                source.Worksheets(1).Copy After:=book.Sheets(book.Sheets.Count)
                source.Close False
                Set source = Nothing
            Else
                Application.StatusBar = "xlpension: " & reply(1) & " (Esc stops)"
                DoEvents
                If ownTurn <> Turn Then Exit Sub
                ' A formula that ran meanwhile may have set this back.
                Application.EnableCancelKey = xlErrorHandler
            End If
            reply = python.Ask("step", Array(Empty))
        End If
    Loop
    Application.EnableCancelKey = xlDisabled
    message = reply(2)
    If reply(1) <> "" Then
        problem = "The file is " & reply(1) & ", but Excel did not open it. "
        Workbooks.Open CStr(reply(1))
        problem = ""
    End If

done:
    On Error Resume Next
    If Not source Is Nothing Then source.Close False
    Finish python
    If problem <> "" Then MsgBox problem, vbExclamation, "xlpension"
    If message <> "" Then MsgBox message, vbInformation, "xlpension"
    Exit Sub
failed:
    If Err.Number <> USER_INTERRUPT Then problem = problem & Err.Description
    Application.EnableCancelKey = xlDisabled
    Resume done
End Sub

Private Sub Finish(ByVal python As PensionServer)
    On Error Resume Next
    Busy = False
    Application.StatusBar = False
    If python.IsRunning() Then python.Ask "stop", Array(Empty)
    Application.EnableCancelKey = xlInterrupt
End Sub

Private Function SheetNames(ByVal book As Workbook) As Variant
    Dim found() As Variant, i As Long
    ReDim found(1 To book.Worksheets.Count)
    For i = 1 To book.Worksheets.Count
        found(i) = book.Worksheets(i).Name
    Next i
    SheetNames = found
End Function
